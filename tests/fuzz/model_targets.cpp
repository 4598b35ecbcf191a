// The parsers of coupled models.
#include <algorithm>

#include "base/text_file.hpp"
#include "clients/coupling/parts/rows.hpp"
#include "proxy/coupling/overview.hpp"
#include "tests/fuzz/targets.hpp"
#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::fuzz {
namespace {

using protocol::item_of;

constexpr const char* model = R"(<model id="m" version="1">
<component id="a" description="d" command="x" instances="3" regulating="true" constrained="1" lookahead="0.5" process="p">
<setting ref="x" value="2" instance="1"/><stage-out file="f" to="g{index}"/></component>
<component id="b" description="d" command="y" ranks="2" start="manual" step="1" duration="2"/><setting id="t" value="v"/>
<source id="s" value="1 2" units="km/h"/><mapper id="g" use="sum"/><sink id="k" file="k"/>
<conduit from="a.out" to="a.in" shift="1" wrap="true" buffer="1 KiB"><filter use="time-offset" by="-0.1"/></conduit>
<conduit from="s.out" to="b.in"><filter use="units"/><filter use="interpolate" step="1"/></conduit>
<conduit from="a[0].cells" to="b.field"/><conduit from="g.out" to="k.in"/><open port="b.out"/>
<publish port="a.out" topic="t"/><subscribe port="g.in" topic="t"><filter use="thin" every="2"/></subscribe></model>)";

schema::ModelReading read(std::string_view bytes) {
  static const schema::Description description = schema::parse_description(R"(<simulation id="d"><ports>
<in id="in" type="double" units="m s-1"/><out id="out" type="double" units="m/s"/><in id="field" field="u" optional="true"/>
<out id="cells" field="u"/></ports><data><scalar id="x" type="int"/><field id="u" type="real" dimension="1"/></data></simulation>)",
                                                                           "d");
  return schema::read_model(bytes, {[](const std::string&) { return description; }});
}

}  // namespace

bool accepts_model(std::string_view bytes) {
  constexpr std::size_t most_to_start = 200;
  schema::ModelReading reading = read(bytes);
  require(reading.model.has_value() == std::ranges::none_of(reading.diagnostics, &schema::Diagnostic::is_error));
  if (!reading.model) return false;
  if (reading.model->components.size() < most_to_start)
    proxy::Registrar(std::move(*reading.model)).take_with_new_orders();
  return true;
}

Seeds model_seeds() {
  return {model};
}

// From a process that has enrolled, or from a client.
bool accepts_item(std::string_view bytes) {
  static const schema::Model wired = read(model).model.value_or(schema::Model());
  const protocol::Item item = protocol::decode_item(bytes);
  proxy::Registrar registrar(wired);
  registrar.take(1, protocol::decode_item(item_of(post::RegisterProcessT{{}, "p", 0, 1})));
  proxy::States states;
  if (const post::MemberStateT* state = item.AsMemberState();
      state != nullptr && registrar.registry().members.contains(state->member))
    states[state->member] = *state;
  return succeeds([&] {
           item.AsChange() != nullptr ? registrar.begin(registrar.prepare(*item.AsChange()))
                                      : void(registrar.take(1, item));
           diagnose(registrar, states);
           explain_idleness(registrar, states);
           find_horizons(registrar, states);
           overview_of(registrar, states, {});
         }) &&
         item.type != post::ItemBody::NONE;
}

Seeds item_seeds() {
  return {
      item_of(post::ChangeT{
          {}, post::ChangeVerb::connect, "b.out", "a[1].in", {"scale factor=2", "units from=km/h to=m/s"}, "", "2MB"}),
      item_of(post::ChangeT{{}, post::ChangeVerb::policy, "a", "both", {}, "2e-1"}),
      item_of(post::FieldLayoutT{{}, 2, 3, {8}, std::vector<std::int64_t>(32, 1)}),
      item_of(post::MemberStateT{{},
                                 2,
                                 0,
                                 1,
                                 1,
                                 post::MemberActivity::seeking,
                                 0,
                                 0,
                                 1,
                                 "",
                                 {{9, 0, 0, 0, 0, 0, 1, post::Ending::none, true, true}}}),
      item_of(post::ExitT{{}, "p"})};
}

// What a sink writes of it reads back the same.
bool accepts_rows(std::string_view bytes) {
  bool is_accepted = false;
  for (const auto& [content, type] : {std::pair(schema::Content::numbers, schema::Type::float64),
                                      {schema::Content::string, schema::Type::uint8},
                                      {schema::Content::bytes, schema::Type::uint8}}) {
    const schema::TableForm form{.content = content, .type = type, .units = "m"};
    std::vector<parts::OwnedMessage> messages;
    is_accepted = succeeds([&] { messages = parts::read_rows(bytes, "f", form); }) || is_accepted;
    for (const parts::OwnedMessage& one : messages) {
      const std::string row =
          parts::row_of({one.time, static_cast<steer_type>(one.type), one.count(), one.values.data()}, content);
      if (base::decode_text(row) == row) require(parts::read_rows(row, "f", form).front().values == one.values);
    }
  }
  return is_accepted;
}

Seeds row_seeds() {
  return {"# c\ntime,a,b\n0,1.5,2e3\n1, \"3\" ,4\n", "0;\"a \"\"b\"\"\nc\"\n", "0 ff00\n2\t0a\n",
          "sep=;\n;time;a (m)\n;s;m\n0;0,5;1,5\n"};
}

}  // namespace steer::fuzz
