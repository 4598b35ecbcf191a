// What the readers of a plan's elements share. Any attribute that they sweep may have several values. For one thread.
#pragma once

#include "clients/planner/plan/plan.hpp"
#include "xml-schema/element.hpp"

namespace steer::planner {

class Reading {
 public:
  Reading(Plan& plan, std::string path) : plan_(&plan), path_(std::move(path)) {}

  Scenario& base() const { return plan_->base; }
  Plan& plan() const { return *plan_; }
  // Of a file that the plan names.
  std::string path_of(const std::string& name) const;
  // The same, of one that is to be read. Throws an Error if there is none.
  std::string input(const std::string& name) const;
  // FILE:LINE
  std::string where(const schema::Element& element) const;

  // Checks each value, gives the base the first, and adds an axis if there are several. `prefix` is for its name.
  void sweep(const schema::Element& element, const char* attribute, const Apply& apply,
             const std::string& prefix = "") const;
  // A list of names, in which a file that has blanks in its name needs no quotes if it stands alone.
  std::vector<std::string> files_in(const std::string& text) const;

 private:
  Plan* plan_;
  std::string path_;
};

// Its index. Throws an Error that suggests a spelling.
std::size_t parse_keyword(const std::string& text, const schema::Names& choices);
ChannelKind parse_channel(const std::string& text);

// Each goes on past an error.
void read_platform(const schema::Element& element, const Reading& reading, const Survey& survey);
void read_simulation(const schema::Element& element, const Reading& reading);
void read_stages(const std::vector<schema::Element>& elements, const Reading& reading);

}  // namespace steer::planner
