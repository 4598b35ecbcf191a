// The data that a job or a recording can show. A catalogue never changes after it is made, so any thread may read it.
#pragma once

#include <steer/snapshot.hpp>
#include <string>
#include <vector>

#include "xml-schema/description.hpp"

namespace steer::viewer {

constexpr int magnitude = -1;
// The column that comes with the cells of a surface.
constexpr const char* outer_faces = "outer_faces";

// A field or a column that can give the colours.
struct ColourQuantity {
  std::string id;
  std::string units;
  std::vector<std::string> components;  // empty for one real number. A complex number has two
  bool is_vector = false;

  // Returns the component's number, or `magnitude`, or nothing if no component has that name.
  std::optional<int> find_component(const std::string& name) const;
  std::string title(int component) const;
};

struct Catalogue {
  std::string name;
  std::uint32_t ranks = 0;
  std::vector<schema::Datum> data;
  std::vector<std::string> actions;
  int launch = 0;                                    // differs for each time that the job has started
  std::string time{};                                // the scalar that a loop names as its time
  int frames = 0;                                    // of a recording, and 0 for a live job
  std::vector<client::Selection::Definition> let{};  // those of the data that the command line has defined

  std::vector<std::string> scalars() const;
  // The 1-D fields come last, because they are often only the coordinates of other fields.
  std::vector<std::string> drawable() const;
  // If `id` is empty, this returns the first datum that can be drawn. Throws an Error.
  const schema::Datum& choose(const std::string& id) const;
  // The quantities that can colour `datum`, with the default first.
  std::vector<ColourQuantity> quantities(const schema::Datum& datum) const;
};

std::vector<std::string> position_of(const schema::Datum& table);

}  // namespace steer::viewer
