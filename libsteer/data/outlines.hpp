// The data of a description, as <steer/outline.h> shows it. Immutable once built, so any thread may read it.
#pragma once

#include <steer/outline.h>

#include <deque>
#include <map>
#include <string_view>
#include <vector>

#include "xml-schema/description.hpp"

namespace steer::runtime {

class Outlines {
 public:
  explicit Outlines(const schema::Description& description);
  Outlines(const Outlines&) = delete;
  Outlines& operator=(const Outlines&) = delete;

  const steer_outline* find(std::string_view id) const;

 private:
  std::deque<steer_outline> outlines_;
  std::deque<std::vector<const steer_outline*>> columns_;
  std::map<std::string_view, const steer_outline*> by_id_;
};

}  // namespace steer::runtime
