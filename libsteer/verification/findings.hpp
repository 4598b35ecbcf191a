// What STEER_VERIFY tells the user: where the description is wrong, and how to fix it. For any thread.
#pragma once

#include <string>

#include "libsteer/agreement/handshake.hpp"
#include "libsteer/agreement/tree.hpp"
#include "xml-schema/description.hpp"

namespace steer::runtime {

// What one process saw: where it was, and the value that it had there.
struct Observation {
  agreement::Rank rank = 0;
  schema::Date date;  // empty for its exit
  std::string value;
};

// Why data has changed where it is described as accessible.
enum class ChangeCause : std::uint8_t { task, moved_storage, unknown };

class Findings {
 public:
  Findings(const schema::Description& description, std::string file, bool is_strict);

  // Each prints a line, and then aborts under STEER_STRICT.
  void changed(schema::DatumId datum, const Observation& before, const Observation& after, ChangeCause cause) const;
  // `where.value` says why a client's request would fail there.
  void unreadable(schema::DatumId datum, const Observation& where) const;
  // `agreed` is the last common point before the two observations.
  void differs(schema::DatumId datum, const schema::Date& agreed, const Observation& one,
               const Observation& other) const;
  // Both ranks have passed `agreed`, and have then reached different dates.
  void diverged(const schema::Date& agreed, const Observation& earlier, const Observation& later) const;

  // These are warnings, which a correct program can cause too. Each prints a line, and never aborts.
  void alternates(schema::DatumId datum, schema::NodeId out, const Observation& where) const;
  void never_changed(schema::DatumId datum, std::uint64_t turns) const;
  void misplaced(schema::DatumId field, std::uint64_t cells) const;

  const schema::Description& description() const { return *description_; }
  // Whether a request that names no point may read the datum there.
  bool is_read_by_default(schema::DatumId datum, schema::PointId point) const;

 private:
  const schema::Point& point_at(const schema::Date& date) const;
  std::string place_of(const schema::Date& date) const;
  std::string name_of(schema::NodeId node) const;
  void tell(std::uint32_t line, const std::string& message) const;
  void warn(std::uint32_t line, const std::string& message) const;

  const schema::Description* description_;
  std::string file_;
  bool is_strict_;
  std::vector<schema::PointSet> default_points_;  // of each datum
};

}  // namespace steer::runtime
