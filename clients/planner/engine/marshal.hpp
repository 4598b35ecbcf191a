// Packs values into bytes, which go from a worker to the process that forked it. For one thread.
#pragma once

#include <utility>

#include "clients/planner/engine/outcome.hpp"
#include "clients/planner/plan/scenario.hpp"

namespace steer::planner {

class Marshal {
 public:
  template <typename Value>
  static std::string pack(Value value) {
    Marshal marshal;
    marshal.carry(value);
    return marshal.bytes_;
  }

  template <typename Value>
  static Value unpack(std::string bytes) {
    Marshal marshal;
    marshal.bytes_ = std::move(bytes);
    marshal.is_unpacking_ = true;
    Value value{};
    marshal.carry(value);
    return value;
  }

 private:
  template <typename Value>
  void carry(Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      if (!is_unpacking_) bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
      if (is_unpacking_)
        bytes_.copy(reinterpret_cast<char*>(&value), sizeof value, std::exchange(at_, at_ + sizeof value));
    } else {
      std::size_t count = value.size();
      carry(count);
      value.resize(count);
      for (auto& item : value) carry(item);
    }
  }

  void carry_all(auto&... values) { (carry(values), ...); }
  void carry(HostNode& value) { carry_all(value.name, value.cores, value.speed); }
  void carry(ActivityTimes& value) { carry_all(value.seconds, value.end, value.timeline); }
  void carry(RunOutcome& value) {
    carry_all(value.makespan, value.simulation, value.analysis, value.stages, value.analyses, value.backlog,
              value.frame_bytes, value.notes);
  }

  std::string bytes_;
  std::size_t at_ = 0;
  bool is_unpacking_ = false;
};

}  // namespace steer::planner
