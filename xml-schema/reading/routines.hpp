// The <routine> elements of a graph. Each <call> becomes a task with a copy of the routine's nodes, so that a point
// still has one place and one date. For one thread.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "xml-schema/reading/element.hpp"
#include "xml-schema/task_graph.hpp"

namespace steer::schema {

class Routines {
 public:
  Routines() = default;
  // Collects the routines from among the children of <htg>.
  Routines(const std::vector<Element>& elements, IdRegister& ids);

  // Passes the routine that `element` calls to `expand`, unless the call has an error.
  void call(const Element& element, std::size_t nodes_so_far, const std::function<void(const Element&)>& expand);
  void warn_of_uncalled() const;

 private:
  struct Routine {
    Element element;
    bool is_called = false;
    bool is_open = false;
  };
  std::map<std::string, Routine> routines_;
  bool is_too_large_ = false;
};

// Numbers the copies of each node that has several.
void give_ids(std::vector<Node>& nodes, const std::vector<Element>& elements);

}  // namespace steer::schema
