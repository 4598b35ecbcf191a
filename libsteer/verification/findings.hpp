// What STEER_VERIFY tells the user: where the description is wrong, and how to mend it. For any thread.
#pragma once

#include <string>

#include "libsteer/agreement/handshake.hpp"
#include "libsteer/agreement/tree.hpp"
#include "xml-schema/description.hpp"

namespace steer::runtime {

// One process's word on something: where it was, and what it had there.
struct Witness {
  agreement::Rank rank = 0;
  schema::Date date;  // empty for its exit
  std::string value;
};

class Findings {
 public:
  Findings(const schema::Description& description, std::string file, bool is_strict)
      : description_(&description), file_(std::move(file)), is_strict_(is_strict) {}

  // Each prints a line, and then aborts under STEER_STRICT.
  void changed(schema::DatumId datum, const Witness& before, const Witness& after) const;
  // `agreed` is the common point before theirs.
  void differs(schema::DatumId datum, const schema::Date& agreed, const Witness& one, const Witness& other) const;
  // They have both passed `agreed`, and the first has then come to an earlier date than the second.
  void parted(const schema::Date& agreed, const Witness& earlier, const Witness& later) const;

  const schema::Description& description() const { return *description_; }

 private:
  const schema::Point& point_at(const schema::Date& date) const;
  std::string place_of(const schema::Date& date) const;
  std::string name_of(schema::NodeId node) const;
  void tell(std::uint32_t line, const std::string& message) const;

  const schema::Description* description_;
  std::string file_;
  bool is_strict_;
};

}  // namespace steer::runtime
