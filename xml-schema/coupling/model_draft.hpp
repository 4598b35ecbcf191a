// A model while it is being read, and the functions that read its elements, to be called in this order from one thread.
// Each function continues after an error.
#pragma once

#include <set>

#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/reading/sections.hpp"

namespace steer::schema {

struct ModelDraft {
  Model model;
  const ModelFiles* beside = nullptr;
  std::map<std::string, std::shared_ptr<const Description>> descriptions;  // by file; null for one that is wrong
  IdRegister ids;
  std::map<std::string, Element> files;  // of sources and sinks
  std::vector<Element> elements;         // of each component
  // Components that could not be read. Elements that name them are skipped, so that each fault is reported once.
  std::set<std::string, std::less<>> broken;

  // Returns the element's id. If a component cannot have that id, this reports an error and returns an empty text.
  std::string declare(const Element& element);
  void add(const Element& element, Component component, Policy policy);
  // A missing file is only a warning, since a component may write it later, or another host may have it.
  void look_for(const Element& element, const char* attribute, const std::string& file) const;
};

void read_component(const Element& element, ModelDraft& draft);
// A <source>, a <sink> or a <mapper>.
void read_part(const Element& element, ModelDraft& draft);
void read_shared_setting(const Element& element, ModelDraft& draft);
void check_processes(const ModelDraft& draft);
// The <conduit>, <publish>, <subscribe> and <open> elements.
void read_wiring(const std::vector<Element>& elements, ModelDraft& draft);

// `read_wiring` calls these two once the conduits are known.
void infer_types_of_parts(ModelDraft& draft, const std::vector<std::pair<End, End>>& pairs);
void infer_policies_of_mappers(ModelDraft& draft, const std::vector<std::pair<End, End>>& pairs);

}  // namespace steer::schema
