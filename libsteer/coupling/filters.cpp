#include "libsteer/coupling/filters.hpp"

#include <algorithm>
#include <cstring>

#include "base/text.hpp"
#include "xml-schema/coupling/filter.hpp"
#include "xml-schema/coupling/simulated_time.hpp"

namespace steer::coupling {
namespace {

using base::Error;

template <typename Real>
Real real_at(const void* values, std::size_t index) {
  Real value;
  std::memcpy(&value, static_cast<const std::byte*>(values) + index * sizeof value, sizeof value);
  return value;
}

// Returns a copy of `message`, stored in `room`, in which each real is `compute(real, index, is_imaginary)`.
template <typename Compute>
steer_message computed(steer_message message, std::vector<std::byte>& room, Compute compute) {
  const bool is_complex = message.type == STEER_COMPLEX64 || message.type == STEER_COMPLEX128;
  const std::size_t count = message.count * (is_complex ? 2 : 1);  // a complex number is two reals
  const auto fill = [&]<typename Real>(Real) {
    room.resize(count * sizeof(Real));
    for (std::size_t i = 0; i < count; ++i) {
      const auto value = static_cast<Real>(compute(real_at<Real>(message.values, i), i, is_complex && i % 2 == 1));
      std::memcpy(&room[i * sizeof value], &value, sizeof value);
    }
  };
  message.type == STEER_FLOAT32 || message.type == STEER_COMPLEX64 ? fill(float{}) : fill(double{});
  message.values = room.data();
  return message;
}

class ScaleFilter final : public FilterStage {
 public:
  ScaleFilter(double factor, double offset) : factor_(factor), offset_(offset) {}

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

class TimeOffset final : public FilterStage {
 public:
  explicit TimeOffset(double shift) : shift_(shift) {}

  void apply(const steer_message& message, const Emit& emit) override {
    emit({bound(message.time), message.type, message.count, message.values});
  }
  double bound(double time) const override { return schema::is_same_time(time, -shift_, 0) ? 0 : time + shift_; }

 private:
  double shift_;
};

class Thin final : public FilterStage {
 public:
  explicit Thin(std::uint64_t every) : every_(std::max<std::uint64_t>(every, 1)) {}

  void apply(const steer_message& message, const Emit& emit) override {
    if (seen_++ % every_ == 0) emit(message);
  }
  void commit() override { sent_ = seen_; }
  void discard() override { seen_ = sent_; }

 private:
  std::uint64_t every_;
  std::uint64_t seen_ = 0;
  std::uint64_t sent_ = 0;
};

// Interpolates linearly onto the times start + k * step. Each time is emitted after a message at or past it arrives.
// One message may give very many results, so they are emitted one at a time.
class Interpolation final : public FilterStage {
 public:
  Interpolation(double start, double step) : start_(start), step_(step) {}

  void apply(const steer_message& message, const Emit& /*emit*/) override {
    constexpr double most_at_once = 1e6;
    const auto given = std::make_shared<Given>();
    given->message = computed(message, given->values, [](double value, std::size_t, bool) { return value; });
    if (const Given* last = now_.waiting.empty() ? now_.last.get() : now_.waiting.back().get()) {
      const steer_message& before = last->message;
      if (schema::is_before(message.time, before.time, last->step) || message.count != before.count ||
          message.type != before.type) {
        throw Error(
            "cannot interpolate from {} values at {} to {} at {}. Send as many each time, with stamps that never fall.",
            before.count, before.time, message.count, message.time);
      }
      given->step = schema::step_between(before.time, message.time, last->step);
    } else {
      now_.next = first_index_from(message.time);
    }
    if ((message.time - start_) / step_ - now_.next > most_at_once || now_.next + 1 == now_.next)
      throw Error("the stamp {} is over a million steps of {} on. Give the filter a longer step.", message.time, step_);
    now_.waiting.push_back(given);
    drop_used_messages();
  }

  bool has_backlog() const override { return !now_.waiting.empty(); }

  void emit_next(const Emit& emit) override {
    const std::shared_ptr<const Given> after = now_.waiting.front();
    const std::shared_ptr<const Given> before = now_.last;
    steer_message message = after->message;
    const double time = time_of(now_.next++);
    drop_used_messages();
    if (before && time < message.time - margin(message.time, after->step)) {
      const double weight = (time - before->message.time) / (message.time - before->message.time);
      message = computed(message, room_, [&]<typename Real>(Real value, std::size_t index, bool) {
        return std::lerp(double{real_at<Real>(before->message.values, index)}, double{value}, weight);
      });
    }
    message.time = time;
    emit(message);
  }

  void drop_backlog() override {
    for (; has_backlog(); drop_used_messages()) ++now_.next;
  }

  void commit() override { sent_ = now_; }
  void discard() override { now_ = sent_; }

  double bound(double time) const override {
    if (std::isinf(time)) return time;
    return time_of(now_.last || has_backlog() ? now_.next : first_index_from(time));
  }

 private:
  struct Given {
    steer_message message{};
    std::vector<std::byte> values;
    double step = schema::any_step;  // since the previous message
  };
  struct Progress {
    double next = 0;  // the index of the next time to emit
    std::shared_ptr<const Given> last;
    std::vector<std::shared_ptr<const Given>> waiting;  // the next time is not after the first of these
  };

  double time_of(double index) const { return start_ + index * step_; }
  double margin(double time, double step) const {
    return schema::margin_of(std::max(std::abs(time), std::abs(start_)), step, step_);
  }
  double first_index_from(double time) const {
    return std::max(std::ceil((time - margin(time, step_) - start_) / step_), 0.0);
  }

  void drop_used_messages() {
    auto given = now_.waiting.begin();
    for (; given != now_.waiting.end(); now_.last = *given++) {
      const double time = (*given)->message.time;
      if (time_of(now_.next) <= time + margin(time, (*given)->step)) break;
    }
    now_.waiting.erase(now_.waiting.begin(), given);
  }

  double start_;
  double step_;
  Progress now_;
  Progress sent_;
  std::vector<std::byte> room_;
};

}  // namespace

FilterChain::FilterChain(const post::StepT& attachment, const base::Path& folder) {
  using Kind = schema::Filter::Kind;
  std::size_t plugin = 0;
  for (const post::Filter& filter : attachment.filters) {
    const auto kind = static_cast<Kind>(filter.kind());
    if (kind == Kind::scale || kind == Kind::units)
      stages_.push_back(std::make_unique<ScaleFilter>(filter.factor(), filter.offset()));
    if (kind == Kind::time_offset) stages_.push_back(std::make_unique<TimeOffset>(filter.shift()));
    if (kind == Kind::thin) stages_.push_back(std::make_unique<Thin>(filter.every()));
    if (kind == Kind::interpolate) stages_.push_back(std::make_unique<Interpolation>(filter.start(), filter.step()));
    if (kind == Kind::plugin) {
      stages_.push_back(make_plugin(folder / attachment.plugins.at(plugin), attachment.plugins.at(plugin + 1)));
      plugin += 2;
      has_plugins_ = true;
    }
    shift_ += filter.shift();
  }
}

void FilterChain::apply(const steer_message& message, const FilterStage::Emit& emit, std::size_t first) {
  if (first == stages_.size()) return emit(message);
  stages_[first]->apply(message, [&](const steer_message& next) { apply(next, emit, first + 1); });
}

void FilterChain::each(void (FilterStage::*call)()) {
  for (const auto& stage : stages_) (*stage.*call)();
}

bool FilterChain::has_backlog() const {
  return std::ranges::any_of(stages_, &FilterStage::has_backlog);
}

// The last stage with a backlog has the earliest messages.
void FilterChain::emit_next(const FilterStage::Emit& emit) {
  std::size_t after = stages_.size();
  while (!stages_[after - 1]->has_backlog()) --after;
  stages_[after - 1]->emit_next([&](const steer_message& next) { apply(next, emit, after); });
}

double FilterChain::bound(double time) const {
  for (const auto& stage : stages_) time = stage->bound(time);
  return time;
}

}  // namespace steer::coupling
