#include "xml-schema/coupling/model.hpp"

#include <algorithm>
#include <numeric>

#include "base/quantity.hpp"
#include "base/text.hpp"

namespace steer::schema {

using base::Error;
using base::quote;

std::vector<ComponentId> Model::find_components(std::string_view name) const {
  if (const auto found = ranges.find(name); found != ranges.end()) {
    std::vector<ComponentId> all(found->second.second - found->second.first);
    std::iota(all.begin(), all.end(), found->second.first);
    return all;
  }
  const std::string_view set = name.substr(0, name.find('['));
  if (const auto found = ranges.find(set); found != ranges.end()) {
    const Component& first = components[found->second.first];
    if (first.id == set) throw Error("{} is not a set of instances. Leave out the index.", quote(set));
    throw Error("there is no instance {}. Give from {}[0] to {}[{}].", quote(name), set, set, first.instances - 1);
  }
  std::vector<std::string> known;
  for (const auto& [other, range] : ranges) {
    if (!other.ends_with(']')) known.push_back(other);
  }
  throw Error("no component is called {}. {}", quote(set), known.empty() ? "Add it." : base::suggest(set, known));
}

std::vector<End> Model::find_ports(std::string_view name, std::optional<bool> are_inputs) const {
  const std::size_t dot = name.find('.');
  if (dot == std::string_view::npos) throw Error("{} is not a port. Write it as COMPONENT.PORT.", quote(name));
  const std::vector<ComponentId> owners = find_components(name.substr(0, dot));
  const std::string_view port_id = name.substr(dot + 1);
  const std::vector<Port>& ports = components[owners.front()].description->ports;
  const auto found = std::ranges::find(ports, port_id, &Port::id);
  const char* kind = !are_inputs ? "port" : *are_inputs ? "input" : "output";
  if (found == ports.end()) {
    std::vector<std::string> known;
    for (const Port& other : ports) {
      if (other.is_input == are_inputs.value_or(other.is_input)) known.push_back(other.id);
    }
    throw Error("{} has no {} called {}. {}", name.substr(0, dot), kind, quote(port_id),
                known.empty() ? "Add it to the <ports> of its description." : base::suggest(port_id, known));
  }
  if (found->is_input != are_inputs.value_or(found->is_input))
    throw Error("{} is an {}. Give an {} here.", name, found->is_input ? "input" : "output", kind);
  std::vector<End> ends;
  ends.reserve(owners.size());
  for (const ComponentId owner : owners) ends.push_back({owner, static_cast<std::uint32_t>(found - ports.begin())});
  return ends;
}

void Model::assign(std::string_view assignment) {
  const std::size_t dot = assignment.find('.');
  const std::size_t sign = assignment.find('=');
  if (sign == std::string_view::npos || dot > sign)
    throw Error("{} is not a setting. Write it as COMPONENT.ID=VALUE.", quote(assignment));
  const Setting setting{std::string(assignment.substr(dot + 1, sign - dot - 1)),
                        std::string(base::trim(assignment.substr(sign + 1)))};
  for (const ComponentId owner : find_components(assignment.substr(0, dot))) {
    Component& component = components[owner];
    std::vector<std::string> known;
    known.reserve(component.settings.size());
    for (const Setting& other : component.settings) known.push_back(other.id);
    for (const Datum& datum : component.description->data) {
      if (datum.kind == DatumKind::scalar && std::ranges::count(known, datum.id) == 0) known.push_back(datum.id);
    }
    if (std::ranges::count(known, setting.id) == 0) {
      throw Error("{} has no setting or scalar called {}. {}", component.id, quote(setting.id),
                  known.empty() ? "Add a <setting> to the model." : base::suggest(setting.id, known));
    }
    add_setting(component, setting);
  }
}

void add_setting(Component& component, Setting setting) {
  const std::vector<Datum>& data = component.description->data;
  if (const auto datum = std::ranges::find(data, setting.id, &Datum::id); datum != data.end()) {
    if (datum->kind != DatumKind::scalar)
      throw Error("{} is not a scalar, so it takes no setting. Give the name of a file in a setting of another id.",
                  quote(setting.id));
    datum->parse(setting.value);
  }
  std::erase_if(component.settings, [&](const Setting& other) { return other.id == setting.id; });
  component.settings.push_back(std::move(setting));
}

std::uint64_t parse_bytes(std::string_view text) {
  std::string written = base::lower(text);
  std::ranges::replace(written, 'd', 'e');  // Fortran's exponent
  const double bytes = base::parse_size(written, 1000).value_or(0);
  if (bytes < 1 || bytes > 0x1p40)
    throw Error("the buffer cannot be {}. Give from 1 B to 1024 GiB, such as \"64 MiB\".", quote(text));
  return static_cast<std::uint64_t>(bytes);
}

}  // namespace steer::schema
