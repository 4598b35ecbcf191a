// A model while it is being read, and the readers of its elements, to be called in this order. Each goes on past an
// error.
#pragma once

#include <set>

#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/sections.hpp"

namespace steer::schema {

struct Draft {
  Model model;
  const ModelFiles* beside = nullptr;
  std::map<std::string, std::shared_ptr<const Description>> descriptions;  // by file; null for one that is wrong
  IdRegister ids;
  std::map<std::string, Element> files;  // of sources and sinks
  std::vector<Element> elements;         // of each component
  // Components that could not be read. What names them is passed over, so that one fault is told once.
  std::set<std::string, std::less<>> broken;

  // Empty if it is not fit for a component, which is then reported.
  std::string declare(const Element& element);
  void add(const Element& element, Component component, Policy policy);
  // It is only a warning, since a component may yet write it, or another host have it.
  void look_for(const Element& element, const char* attribute, const std::string& file) const;
};

void read_component(const Element& element, Draft& draft);
// A <source>, a <sink> or a <mapper>.
void read_part(const Element& element, Draft& draft);
void read_shared_setting(const Element& element, Draft& draft);
void check_processes(const Draft& draft);
// The <conduit>, <publish>, <subscribe> and <open> elements.
void read_wiring(const std::vector<Element>& elements, Draft& draft);

// Parts of `read_wiring`, for once the conduits are known.
void infer_types_of_parts(Draft& draft, const std::vector<std::pair<End, End>>& pairs);
void infer_policies_of_mappers(Draft& draft, const std::vector<std::pair<End, End>>& pairs);

}  // namespace steer::schema
