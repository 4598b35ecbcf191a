#include "xml-schema/reading/routines.hpp"

#include <set>
#include <utility>

namespace steer::schema {

Routines::Routines(const std::vector<Element>& elements, IdRegister& ids) {
  for (const Element& element : elements) {
    if (element.name() == "routine") routines_.emplace(ids.declare(element), Routine{element});
  }
}

void Routines::call(const Element& element, std::size_t nodes_so_far,
                    const std::function<void(const Element&)>& expand) {
  element.allow({"ref"});
  element.children({});
  element.require("ref", "ROUTINE");
  const auto ref = element.text("ref");
  if (!ref) return;
  const auto found = routines_.find(*ref);
  if (found == routines_.end()) {
    Names known;
    for (const auto& [id, routine] : routines_) known.push_back(id);
    return element.error("ref", "no routine is called {}. {}", base::quote(*ref),
                         known.empty() ? "Describe it as a <routine>, directly in <htg>." : base::suggest(*ref, known));
  }
  Routine& routine = found->second;
  routine.is_called = true;
  if (routine.is_open) {
    return element.error("ref", "{} would call itself, and a graph has no recursion. Annotate only its outermost call.",
                         base::quote(*ref));
  }
  if (nodes_so_far > most_ids) {
    if (std::exchange(is_too_large_, true)) return;
    return element.error("", "with its calls the graph has more than {} nodes. Describe fewer.", most_ids);
  }
  routine.is_open = true;
  expand(routine.element);
  routine.is_open = false;
}

void Routines::warn_of_uncalled() const {
  for (const auto& [id, routine] : routines_) {
    if (routine.is_called || is_too_large_) continue;
    routine.element.warn(
        "", base::format("nothing calls the routine {}, so it is left out unread. Add a <call> wherever the "
                         "program calls it.",
                         base::quote(id)));
  }
}

void give_ids(std::vector<Node>& nodes, const std::vector<Element>& elements) {
  std::map<std::size_t, std::vector<NodeId>> copies;
  std::set<std::string> taken;
  for (NodeId id = 1; id < nodes.size(); ++id) {
    copies[elements[id].offset()].push_back(id);
    taken.insert(nodes[id].id);
  }
  for (const auto& [offset, ids] : copies) {
    for (std::size_t i = 0; ids.size() > 1 && i < ids.size(); ++i) {
      std::string& id = nodes[ids[i]].id;
      id += base::format("#{}", i + 1);
      if (taken.contains(id))
        elements[ids[i]].error("id", "a copy of this node is called {}, as another node is. Rename one.",
                               base::quote(id));
    }
  }
}

}  // namespace steer::schema
