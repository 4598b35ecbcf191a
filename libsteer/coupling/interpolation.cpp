// The filter `interpolate`: linear, onto start + k * step. Each of those times comes out once a message at or after it
// has come in. One message may give very many, so they come out one at a time.
#include "base/text.hpp"
#include "libsteer/coupling/filters.hpp"
#include "libsteer/coupling/reals.hpp"
#include "xml-schema/coupling/simulated_time.hpp"

namespace steer::coupling {
namespace {

using base::Error;

class Interpolation final : public Stage {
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
    pass_the_spent();
  }

  bool has_backlog() const override { return !now_.waiting.empty(); }

  void emit_next(const Emit& emit) override {
    const std::shared_ptr<const Given> after = now_.waiting.front();
    const std::shared_ptr<const Given> before = now_.last;
    steer_message message = after->message;
    const double time = time_of(now_.next++);
    pass_the_spent();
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
    for (; has_backlog(); pass_the_spent()) ++now_.next;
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
    double step = schema::any_step;  // from the one before
  };
  struct Progress {
    double next = 0;  // the index of the next time to come out
    std::shared_ptr<const Given> last;
    std::vector<std::shared_ptr<const Given>> waiting;  // the next time is not after the first of them
  };

  double time_of(double index) const { return start_ + index * step_; }
  double margin(double time, double step) const {
    return schema::margin_of(std::max(std::abs(time), std::abs(start_)), step, step_);
  }
  double first_index_from(double time) const {
    return std::max(std::ceil((time - margin(time, step_) - start_) / step_), 0.0);
  }

  void pass_the_spent() {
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

std::unique_ptr<Stage> make_interpolation(double start, double step) {
  return std::make_unique<Interpolation>(start, step);
}

}  // namespace steer::coupling
