#include "clients/planner/stand_in/sampler.hpp"

#include <algorithm>
#include <cmath>

namespace steer::stand_in {
namespace {

constexpr double fewest_samples = 10;  // below which a spread means little

}  // namespace

void Sampler::Acknowledgement::add(double seconds) {
  const double from_old_mean = seconds - mean;
  mean += from_old_mean / ++count;
  squares += from_old_mean * (seconds - mean);
}

bool Sampler::is_stable(const Acknowledgement& tally) const {
  if (tally.count >= static_cast<double>(terms_->samples)) return true;
  return tally.count >= fewest_samples && std::sqrt(tally.squares) / tally.count < terms_->threshold * tally.mean;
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
  own.tally.add(seconds);
  all_.add(seconds);
  if (!own.is_stable && is_stable(own.tally)) own.is_stable = true, --unstable_;
  if (!last_timed_ && (terms_->sampling == Sampling::global ? is_stable(all_) : unstable_ == 0))
    last_timed_ = most_passes_;
}

double Sampler::mean(std::size_t rank) const {
  const Acknowledgement& own = ranks_[rank].tally;
  return terms_->sampling == Sampling::local && own.count > 0 ? own.mean : all_.mean;
}

}  // namespace steer::stand_in
