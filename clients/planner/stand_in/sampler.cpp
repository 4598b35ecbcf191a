#include "clients/planner/stand_in/sampler.hpp"

#include <algorithm>
#include <cmath>

namespace steer::stand_in {
namespace {

constexpr double fewest_samples = 10;  // with fewer samples, the standard error is not reliable

}  // namespace

void Sampler::RunningMean::add(double seconds) {
  const double from_old_mean = seconds - mean;
  mean += from_old_mean / ++count;
  squares += from_old_mean * (seconds - mean);
}

bool Sampler::is_stable(const RunningMean& times) const {
  if (times.count >= static_cast<double>(options_->samples)) return true;
  return times.count >= fewest_samples && std::sqrt(times.squares) / times.count < options_->threshold * times.mean;
}

bool Sampler::replaces(std::size_t rank) {
  const std::uint64_t pass = ++ranks_[rank].passes;
  if (pass == 1) ++unstable_;
  most_passes_ = std::max(most_passes_, pass);
  return last_timed_ && pass > *last_timed_;
}

void Sampler::add(std::size_t rank, double seconds) {
  Rank& own = ranks_[rank];
  if (own.passes == 1) return;
  own.times.add(seconds);
  all_.add(seconds);
  if (!own.is_stable && is_stable(own.times)) own.is_stable = true, --unstable_;
  if (!last_timed_ && (options_->sampling == Sampling::global ? is_stable(all_) : unstable_ == 0))
    last_timed_ = most_passes_;
}

double Sampler::mean(std::size_t rank) const {
  const RunningMean& own = ranks_[rank].times;
  return options_->sampling == Sampling::local && own.count > 0 ? own.mean : all_.mean;
}

}  // namespace steer::stand_in
