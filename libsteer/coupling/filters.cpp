#include "libsteer/coupling/filters.hpp"

#include <algorithm>

#include "libsteer/coupling/reals.hpp"
#include "xml-schema/coupling/filter.hpp"
#include "xml-schema/coupling/simulated_time.hpp"

namespace steer::coupling {
namespace {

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
  double bound(double time) const override { return schema::is_same_time(time, -shift_, 0) ? 0 : time + shift_; }

 private:
  double shift_;
};

class Thin final : public Stage {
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

}  // namespace

Filters::Filters(const post::StepT& attachment, const base::Path& folder) {
  using Kind = schema::Filter::Kind;
  std::size_t plugin = 0;
  for (const post::Filter& filter : attachment.filters) {
    const auto kind = static_cast<Kind>(filter.kind());
    if (kind == Kind::scale || kind == Kind::units)
      stages_.push_back(std::make_unique<Scale>(filter.factor(), filter.offset()));
    if (kind == Kind::time_offset) stages_.push_back(std::make_unique<TimeOffset>(filter.shift()));
    if (kind == Kind::thin) stages_.push_back(std::make_unique<Thin>(filter.every()));
    if (kind == Kind::interpolate) stages_.push_back(make_interpolation(filter.start(), filter.step()));
    if (kind == Kind::plugin) {
      stages_.push_back(make_plugin(folder / attachment.plugins.at(plugin), attachment.plugins.at(plugin + 1)));
      plugin += 2;
      has_plugins_ = true;
    }
    shift_ += filter.shift();
  }
}

void Filters::apply(const steer_message& message, const Stage::Emit& emit, std::size_t first) {
  if (first == stages_.size()) return emit(message);
  stages_[first]->apply(message, [&](const steer_message& next) { apply(next, emit, first + 1); });
}

void Filters::each(void (Stage::*call)()) {
  for (const auto& stage : stages_) (*stage.*call)();
}

bool Filters::has_backlog() const {
  return std::ranges::any_of(stages_, &Stage::has_backlog);
}

// The last stage with a backlog has the earliest messages.
void Filters::emit_next(const Stage::Emit& emit) {
  std::size_t after = stages_.size();
  while (!stages_[after - 1]->has_backlog()) --after;
  stages_[after - 1]->emit_next([&](const steer_message& next) { apply(next, emit, after); });
}

double Filters::bound(double time) const {
  for (const auto& stage : stages_) time = stage->bound(time);
  return time;
}

}  // namespace steer::coupling
