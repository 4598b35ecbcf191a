#include "libsteer/coupling/filters.hpp"

#include <dlfcn.h>
#include <steer/filter.h>

#include <cmath>
#include <cstring>

#include "xml-schema/model/filter.hpp"
#include "xml-schema/text.hpp"

namespace steer::coupling {
namespace {

using schema::Error;
using schema::quote;

// The numbers of a message, as reals: a complex one is two.
template <typename Work>
void with_reals(const steer_message& message, Work work) {
  const bool is_complex = message.type == STEER_COMPLEX64 || message.type == STEER_COMPLEX128;
  const std::size_t count = message.count * (is_complex ? 2 : 1);
  const bool is_single = message.type == STEER_FLOAT32 || message.type == STEER_COMPLEX64;
  is_single ? work(float{}, count, is_complex) : work(double{}, count, is_complex);
}

template <typename Real>
Real real_at(const void* values, std::size_t index) {
  Real value;
  std::memcpy(&value, static_cast<const std::byte*>(values) + index * sizeof value, sizeof value);
  return value;
}

// A message like this one, in `room`, whose reals are `compute(real, index, is_imaginary)`.
template <typename Compute>
steer_message computed(steer_message message, std::vector<std::byte>& room, Compute compute) {
  with_reals(message, [&]<typename Real>(Real, std::size_t count, bool is_complex) {
    room.resize(count * sizeof(Real));
    for (std::size_t i = 0; i < count; ++i) {
      const auto value = static_cast<Real>(compute(real_at<Real>(message.values, i), i, is_complex && i % 2 == 1));
      std::memcpy(&room[i * sizeof value], &value, sizeof value);
    }
  });
  message.values = room.data();
  return message;
}

class Scale final : public Stage {
 public:
  Scale(double factor, double offset) : factor_(factor), offset_(offset) {}

  void apply(const steer_message& message, const Emit& emit) override {
    std::vector<std::byte> room;
    emit(computed(message, room, [&](double value, std::size_t, bool is_imaginary) {
      return is_imaginary || offset_ == 0 ? value * factor_ : value * factor_ + offset_;
    }));
  }

 private:
  double factor_;
  double offset_;
};

class TimeOffset final : public Stage {
 public:
  explicit TimeOffset(double shift) : shift_(shift) {}

  void apply(const steer_message& message, const Emit& emit) override {
    emit({bound(message.time), message.type, message.count, message.values});
  }
  double bound(double time) const override { return time + shift_; }

 private:
  double shift_;
};

class Thin final : public Stage {
 public:
  explicit Thin(std::uint64_t every) : every_(std::max<std::uint64_t>(every, 1)) {}

  void apply(const steer_message& message, const Emit& emit) override {
    if (seen_++ % every_ == 0) emit(message);
  }

 private:
  std::uint64_t every_;
  std::uint64_t seen_ = 0;
};

// Linear, onto start + k * step. Each time comes out once a message at or after it has come in.
class Interpolate final : public Stage {
 public:
  Interpolate(double start, double step) : start_(start), step_(step) {}

  void apply(const steer_message& message, const Emit& emit) override {
    constexpr double most_at_once = 1e6;
    if (last_ && (message.time < last_->time || message.count != last_->count || message.type != last_->type)) {
      throw Error(
          "cannot interpolate from {} values at {} to {} at {}. Send as many each time, with stamps that never fall.",
          last_->count, last_->time, message.count, message.time);
    }
    const double position = (message.time - start_) / step_;
    if (!last_) next_ = std::max(std::ceil(position - slack), 0.0);
    if (position - next_ > most_at_once || next_ + 1 == next_)
      throw Error("the stamp {} is over a million steps of {} on. Give the filter a longer step.", message.time, step_);
    std::vector<std::byte> room;
    for (; next_ <= position + slack; ++next_) {
      const double time = time_of(next_);
      // What lies on the grid but for rounding passes as it is.
      if (!last_ || next_ >= position - slack) {
        emit({time, message.type, message.count, message.values});
        continue;
      }
      const double weight = (time - last_->time) / (message.time - last_->time);
      steer_message between = computed(message, room, [&]<typename Real>(Real value, std::size_t index, bool) {
        return std::lerp(static_cast<double>(real_at<Real>(kept_.data(), index)), static_cast<double>(value), weight);
      });
      between.time = time;
      emit(between);
    }
    last_ = computed(message, kept_, [](double value, std::size_t, bool) { return value; });
  }

  double bound(double time) const override {
    if (std::isinf(time)) return time;
    return time_of(last_ ? next_ : std::max(std::ceil((time - start_) / step_ - slack), 0.0));
  }

 private:
  static constexpr double slack = 1e-9;  // of a step
  double time_of(double index) const { return start_ + index * step_; }

  double start_;
  double step_;
  double next_ = 0;
  std::optional<steer_message> last_;
  std::vector<std::byte> kept_;
};

// It is opened at its first message, so that the sender hears of a failure.
class Plugin final : public Stage {
 public:
  Plugin(std::string library, std::string argument) : library_(std::move(library)), argument_(std::move(argument)) {}
  Plugin(const Plugin&) = delete;
  Plugin& operator=(const Plugin&) = delete;
  ~Plugin() override {
    if (filter_.close != nullptr) filter_.close(filter_.state);
  }

  void apply(const steer_message& message, const Emit& emit) override {
    if (filter_.apply == nullptr) open();
    Call call{&message, &emit, this};
    const char* failure = filter_.apply(&message, pass_on, &call, filter_.state);
    if (call.failure) std::rethrow_exception(call.failure);
    if (failure != nullptr) throw Error("the filter {} has failed: {}", quote(library_), schema::printable(failure));
  }

 private:
  struct Call {
    const steer_message* given;
    const Emit* emit;
    const Plugin* plugin;
    std::exception_ptr failure;
  };

  void open() {
    void* library = dlopen(library_.c_str(), RTLD_NOW | RTLD_LOCAL);
    void* entry = library == nullptr ? nullptr : dlsym(library, "steer_filter_open");
    if (entry == nullptr) {
      throw Error("cannot load the filter {}: {}. Build it as a shared library that defines steer_filter_open.",
                  quote(library_), schema::printable(dlerror()));
    }
    steer_filter filter{};
    const char* failure = reinterpret_cast<decltype(&steer_filter_open)>(entry)(argument_.c_str(), &filter);
    if (failure != nullptr || filter.apply == nullptr)
      throw Error("the filter {} did not open: {}", quote(library_),
                  schema::printable(failure != nullptr ? failure : "it set no `apply`."));
    filter_ = filter;
  }

  static void pass_on(const steer_message* message, void* next) {
    Call& call = *static_cast<Call*>(next);
    try {
      if (message == nullptr || (message->values == nullptr && message->count != 0) ||
          message->type != call.given->type || !std::isfinite(message->time) || message->time < call.given->time) {
        throw Error(
            "the filter {} has emitted a bad message for that at {}. Give values of the same type, and no earlier "
            "stamp.",
            quote(call.plugin->library_), call.given->time);
      }
      if (!call.failure) (*call.emit)(*message);
    } catch (const std::exception&) {
      call.failure = std::current_exception();
    }
  }

  std::string library_;
  std::string argument_;
  steer_filter filter_{};
};

}  // namespace

Filters::Filters(const post::StepT& attachment, const protocol::Path& folder) {
  using Kind = schema::Filter::Kind;
  std::size_t plugin = 0;
  for (const post::Filter& filter : attachment.filters) {
    const auto kind = static_cast<Kind>(filter.kind());
    if (kind == Kind::scale || kind == Kind::units)
      stages_.push_back(std::make_unique<Scale>(filter.factor(), filter.offset()));
    if (kind == Kind::time_offset) stages_.push_back(std::make_unique<TimeOffset>(filter.shift()));
    if (kind == Kind::thin) stages_.push_back(std::make_unique<Thin>(filter.every()));
    if (kind == Kind::interpolate) stages_.push_back(std::make_unique<Interpolate>(filter.start(), filter.step()));
    if (kind == Kind::plugin) {
      stages_.push_back(
          std::make_unique<Plugin>(folder / attachment.plugins.at(plugin), attachment.plugins.at(plugin + 1)));
      plugin += 2;
    }
    shift_ += filter.shift();
  }
}

void Filters::apply(const steer_message& message, const Stage::Emit& emit, std::size_t first) {
  if (first == stages_.size()) return emit(message);
  stages_[first]->apply(message, [&](const steer_message& next) { apply(next, emit, first + 1); });
}

double Filters::bound(double time) const {
  for (const auto& stage : stages_) time = stage->bound(time);
  return time;
}

}  // namespace steer::coupling
