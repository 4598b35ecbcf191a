// Samples a job's scalars on a thread of its own, for plots that never wait for the job. One thread makes the calls.
#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <steer/client.hpp>
#include <thread>

namespace steer::cli {

class ScalarWatch {
 public:
  struct Series {
    std::deque<double> values;  // one for each date seen, oldest first. A complex number counts as its magnitude
    std::string latest;         // the exact value, in the form that a write accepts
    std::string date;           // of the latest value
  };
  using History = std::map<std::string, Series>;  // without the scalars that could not be read so far

  // Keeps the last `length` values of each scalar, and stops sampling when this launch of the job has ended.
  ScalarWatch(client::Options options, std::vector<std::string> ids, std::chrono::milliseconds period,
              std::size_t length, std::vector<client::Selection::Definition> let = {});

  History history() const;

 private:
  void run(const std::stop_token& stop, const client::Options& options, const std::vector<std::string>& ids,
           std::chrono::milliseconds period);
  // Returns false if the job cannot read these scalars in one snapshot now.
  bool sample(const std::stop_token& stop, client::Job& job, const std::vector<std::string>& ids);

  std::size_t length_;
  std::vector<client::Selection::Definition> let_;
  mutable std::mutex mutex_;
  std::condition_variable_any stopped_;
  History history_;
  std::jthread thread_;  // the last member, so that it stops before the others are destroyed
};

}  // namespace steer::cli
