// What the readers of a plan's elements share. Any attribute that they sweep may have several values. For one thread.
#pragma once

#include "clients/planner/plan/plan.hpp"
#include "xml-schema/reading/element.hpp"

namespace steer::planner {

using base::Error;
using base::quote;
using schema::Element;
using Text = const std::string&;

class PlanInput {
 public:
  PlanInput(PlanFile& plan, std::string path) : plan_(&plan), path_(std::move(path)) {}

  Scenario& base() const { return plan_->base; }
  PlanFile& plan() const { return *plan_; }
  // Returns the path of a file that the plan names.
  std::string path_of(const std::string& name) const;
  // Returns that path too, and records the file as an input. Throws an Error if the file does not exist.
  std::string input(const std::string& name) const;
  // FILE:LINE
  std::string where(const Element& element) const;

  // Checks each value, puts the first into the base, and adds an axis if there are several. `prefix` starts its name.
  void sweep(const Element& element, const char* attribute, const Apply& apply, const std::string& prefix = "") const;
  // Splits a list of file names. A single name that has blanks needs no quotes.
  std::vector<std::string> files_in(const std::string& text) const;

 private:
  PlanFile* plan_;
  std::string path_;
};

// Returns the index of the choice. Throws an Error that suggests a spelling.
std::size_t parse_keyword(const std::string& text, const schema::Names& choices);
ChannelKind parse_channel(const std::string& text);
// Parses "node-3 node-2:8". A name alone stands for all the cores of that node. Throws an Error.
HostSlots parse_slots(const std::string& text, const std::string& where);
// Reads an MPI host file. Each line is "NAME slots=N", "NAME:N", or a name alone for one core. Throws an Error.
HostSlots read_host_file(const std::string& path);

// Each of these readers continues after an error.
void read_platform(const Element& element, const PlanInput& reading, const HostReader& read_hosts);
void read_simulation(const Element& element, const PlanInput& reading);
void read_stages(const std::vector<Element>& elements, const PlanInput& reading);

}  // namespace steer::planner
