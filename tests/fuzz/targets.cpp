#include "tests/fuzz/targets.hpp"

#include <algorithm>

#include "base/setting.hpp"
#include "base/text.hpp"
#include "clients/cli/formats/numpy_input.hpp"
#include "libsteer/journal/replay.hpp"
#include "libsteer/journal/restore.hpp"
#include "libsteer/requests/codec.hpp"
#include "libsteer/requests/rights.hpp"
#include "libsteer/root/queue_admission.hpp"
#include "libsteer/root/status_poller.hpp"
#include "proxy/discovery/contact.hpp"
#include "proxy/discovery/proxy_file.hpp"
#include "proxy/protocol/query.hpp"
#include "proxy/server/client_sessions.hpp"
#include "xml-schema/expression/derived.hpp"
#include "xml-schema/expression/evaluator.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::fuzz {
namespace {

constexpr const char* xml = R"(<simulation id="f">
<data><scalar id="x" type="double" min="0" max="9"/><scalar id="n" type="long"/><scalar id="on" type="bool"/>
<scalar id="z" type="complex128"/><field id="u" type="real" dimension="2"/>
<particles id="p"><column id="position" type="double" components="2"/></particles>
<group id="g"><member ref="u"/><member ref="x"/></group></data>
<htg><routine id="r"><task id="halo"/></routine><task id="setup"/><loop id="time"><call ref="r"/>
<task id="solve"><data-context ref="u" context="out"/></task><switch id="s"><case id="a"/></switch><breakpoint id="b"/></loop></htg>
<interaction><writing data="x"><point node="time" position="iterate"/></writing>
<writing data="n"><point node="b"/></writing><writing data="z"><point node="b"/></writing>
<writing data="u"><point node="time" position="iterate"/></writing>
<action id="act"><point node="time" position="iterate"/></action></interaction></simulation>)";

const schema::Description& description() {
  static const schema::Description parsed = schema::parse_description(xml, "f");
  return parsed;
}

bool accepts_description(std::string_view bytes) {
  const schema::DescriptionResult reading = schema::read_description(bytes);
  require(reading.description.has_value() == std::ranges::none_of(reading.diagnostics, &schema::Diagnostic::is_error));
  return reading.description.has_value();
}

// As a rank plans its share, and as a client its frame.
void plan(const std::string& encoded) {
  const wire::QueryT query = protocol::decode_query(encoded);
  try {
    for (std::size_t consumer = 0; consumer < protocol::consumers_of(query); ++consumer) {
      const std::array<std::int64_t, 2> shape{37, 23};
      const auto wanted = protocol::wanted_patterns(query, description().find_datum("u"), shape, consumer);
      redistribution::Planner({wanted}).plan({redistribution::pattern_of({{}, redistribution::pad(shape, 1)})});
    }
  } catch (const std::invalid_argument&) {  // NOLINT(bugprone-empty-catch): the rank's refusal
  }
}

// A call goes as far as its agreement, with either key.
bool accepts_message(std::string_view bytes) {
  auto envelope = protocol::decode(bytes);
  if (!envelope) return false;
  if (const auto message = runtime::from_wire(envelope->body))
    require(protocol::decode(protocol::encode(runtime::to_wire(*message))).has_value());
  for (const wire::Role role : {wire::Role::reader, wire::Role::client}) {
    if (envelope->body.AsCall() == nullptr) break;
    proxy::ClientSessions sessions("job");
    runtime::RequestQueue queue(description(), {}, 0);
    runtime::RequestTable& table = queue.table();
    runtime::StatusPoller poller(table, queue.pause(), 2);
    sessions.on_call({"peer"}, role, *envelope->body.AsCall(), {});
    for (const wire::CallT& call : sessions.take_calls()) {
      succeeds([&] { poller.take(call); });
      if (succeeds([&] {
            queue.submit(call.id, admit_to(queue, role == wire::Role::reader ? runtime::for_a_reader(call) : call));
          }) &&
          table.requests.at(call.id).request.is_mutation())
        queue.on_journal_ready(call.id, std::nullopt);
    }
    queue.advance();
    poller.advance();
    for (const agreement::Message& message : table.output.messages) {
      const auto* ask = std::get_if<agreement::Ask>(&message);
      if (ask == nullptr) continue;
      const agreement::Request& request = ask->request;
      require(role == wire::Role::client || (request.kind == agreement::Kind::snapshot && !request.lossless));
      if (request.kind == agreement::Kind::snapshot &&
          std::ranges::count(request.data, description().find_datum("u")) != 0)
        plan(request.query);
    }
    for (wire::ReplyT& reply : table.output.replies) sessions.on_reply(std::move(reply));
  }
  return true;
}

Seeds message_seeds() {
  wire::QueryT query;
  query.region = {{1, 9}, {2, 20}};
  query.stride = {2, 1};
  for (const std::uint8_t share : {0, 2, 3}) {
    auto& consumer = query.consumers.emplace_back(std::make_unique<wire::ConsumerT>());
    consumer->share = share;
    consumer->boxes.push_back(std::make_unique<wire::SubBoxT>(wire::SubBoxT{{}, {1, 1}, {2, 3}}));
    consumer->cycles = {{2, 2, 1}, {3, 1, 0}};
  }
  Seeds seeds;
  const auto add = [&](auto verb) {
    wire::CallT call = protocol::call_of(std::move(verb));
    call.job = "job";
    call.acknowledgement = std::make_unique<wire::AcknowledgementT>(wire::AcknowledgementT{{}, 7, 1, 1});
    seeds.push_back(protocol::bytes_of(std::move(call)));
  };
  wire::GetCallT get;
  get.ids = {"g"};
  get.query = std::make_unique<wire::QueryT>(query);
  add(get);
  wire::PauseCallT pause;
  pause.at = "time:iterate";
  add(pause);
  wire::ActionCallT action;
  action.id = "g";
  add(action);
  wire::SetCallT set;
  set.ids = {"x"};
  set.values = {"0.5"};
  add(set);
  set.options = std::make_unique<wire::RequestOptionsT>(wire::RequestOptionsT{.turn = "time:5"});
  set.patches.push_back(std::make_unique<wire::PatchT>(wire::PatchT{{}, 4, 10, {1, 1}, {2, 2}}));
  add(set);
  std::apply([&](auto... verbs) { (add(std::move(verbs)), ...); },
             std::tuple(wire::PingCallT{}, wire::StatusCallT{}, wire::OverviewCallT{}, wire::ShapesCallT{.ids = {"g"}},
                        wire::LocateCallT{}, wire::StepCallT{}, wire::ResumeCallT{}, wire::BreakpointCallT{.id = "g"},
                        wire::TimingCallT{}, wire::CancelCallT{}, wire::WithdrawCallT{}, wire::ReleaseCallT{}));
  const agreement::Report report{
      1, {{agreement::Result::fired, {{3, 7}}, "why", agreement::RankSet::of(1)}}, {{.holders = {{1, "e"}}}}};
  seeds.push_back(protocol::encode(runtime::to_wire(agreement::Message(report))));
  return seeds;
}

bool accepts_journal(std::string_view bytes) {
  runtime::ScheduledRequests none;
  succeeds([&] { runtime::read_last_values(runtime::JournalReader::of_text(bytes, "j"), description(), none); });
  return succeeds(
      [&] { runtime::Replay(runtime::JournalReader::of_text(bytes, "j"), description(), none).next_batch(); });
}

Seeds journal_seeds() {
  return {R"({"steer_journal":1,"job":"f","simulation":"f","digest":")" +
          base::hexadecimal(description().journal_digest()) + R"j(","ranks":2}
{"event":"decided","number":1,"after":"(3:7)","write":{"x":"0.5"},"by":"me","note":"n","when":"x<1","restored":true}
{"event":"fired","number":1,"date":"(3:8)","place":"time[8]","caught_up":true}
{"event":"decided","number":2,"after":"(3:8)","from":"(3:20)","action":"act","argument":"a"}
{"event":"cancelled","number":2}
{"event":"decided","number":4,"after":"(3:9)","fields":[{"id":"u","type":"double","origin":[1,1],"shape":[2,3]}],"values":"v","checksum":"1f"}
{"event":"unfired","number":4}
)j"};
}

// A condition, or any other text that a person types for a number, a time or a date.
bool accepts_condition(std::string_view bytes) {
  for (int number = 1; const auto type = schema::storage_type(number); ++number)
    succeeds([&] { parse_value(bytes, *type); });
  succeeds([&] { base::parse_duration(bytes); });
  schema::parse_date(bytes);
  return succeeds([&] {
    const schema::Condition condition(bytes, description());
    condition.holds([](schema::DatumId datum) { return datum; }, std::vector(condition.aggregates().size(), 1.0));
  });
}

// The loops over a block must give what the terms give one number at a time.
bool accepts_expression(std::string_view bytes) {
  std::optional<schema::Description> extended;
  if (!succeeds(
          [&] { extended = with_derived(description(), {{{"d", "x * p.position"}, {"e", std::string(bytes)}}}); }))
    return false;
  const schema::Expression& expression = *extended->data.back().expression;
  const auto value_of = [](const schema::Input& input) { return 0.5 * input.datum - input.column + input.component; };
  schema::Expression of_scalars = expression;
  for (schema::Term& term : of_scalars.terms) term.varies = false;
  const std::vector<double> expected =
      schema::evaluate_scalar_terms<double>(of_scalars, [&](const schema::Term& term) { return value_of(term.input); });
  constexpr std::int64_t count = 11;
  const schema::Evaluator evaluator(expression, [&](schema::DatumId datum) { return value_of({datum}); });
  schema::Evaluator::Workspace workspace(evaluator, count);
  const auto load = [&](const schema::Input& input, double* room) {
    return std::fill_n(room, count, value_of(input)) - count;
  };
  for (std::size_t component = 0; component < expression.results.size(); ++component) {
    const double found = evaluator.run(component, count, load, workspace)[count - 1];
    const double wanted = expected[expression.results[component]];
    require(found == wanted || (std::isnan(found) && std::isnan(wanted)));
  }
  return true;
}

bool accepts_npy(std::string_view bytes) {
  return succeeds([&] {
    const cli::NumpyArray array = cli::parse_npy(std::string(bytes));
    if (std::ranges::count(array.shape, 0) != 0) return;
    std::size_t end = array.start + size_of(static_cast<schema::Type>(array.type));
    for (std::size_t axis = 0; axis < array.shape.size(); ++axis) end += (array.shape[axis] - 1) * array.strides[axis];
    require(end == bytes.size());
  });
}

Seeds npy_seeds() {
  const std::string header = "{'descr': '>f4', 'fortran_order': True, 'shape': (2, 3), }\n";
  return {std::string("\x93NUMPY\x01") + '\0' + static_cast<char>(header.size()) + '\0' + header +
          std::string(24, 'x')};
}

bool accepts_contact(std::string_view bytes) {
  const bool is_of_a_proxy = succeeds([&] { discovery::parse_proxy_file(bytes); });
  const auto contact = discovery::parse_contact(bytes);
  if (contact) require(to_json(discovery::read_contact(to_json(*contact))) == to_json(*contact));
  return contact || is_of_a_proxy;
}

Seeds contact_seeds() {
  const std::string key(40, '1');
  const base::ProcessIdentity process{"host", "kernel", 7, 8};
  return {to_json(discovery::Contact{"f", "0a", 1, 2, "tcp://login:7100", key, key, process}),
          to_json(discovery::ProxyFile{"login", 1, "tcp://10.1.0.1:7100", key, key, process})};
}

}  // namespace

const std::vector<Target>& targets() {
  static const std::vector<Target> all{
      {"description", accepts_description, [] { return Seeds{xml}; }},
      {"message", accepts_message, message_seeds},
      {"stream", accepts_stream, stream_seeds},
      {"journal", accepts_journal, journal_seeds},
      {"condition", accepts_condition,
       [] {
         return Seeds{"not isnan(x) and abs(-x / 2) <= 1d-3 * n || on == TRUE",
                      "max(mag(p.position)) > sum(u^2) or not isfinite(u)"};
       }},
      {"expression", accepts_expression,
       [] { return Seeds{"vector(where(u > x, u^2, -n), hypot(u, 2) / u)[1] ** pi", "dot(d, position) + mag(d)"}; }},
      {"npy", accepts_npy, npy_seeds},
      {"contact", accepts_contact, contact_seeds},
      {"model", accepts_model, model_seeds},
      {"item", accepts_item, item_seeds},
      {"rows", accepts_rows, row_seeds},
      {"faces", accepts_faces, face_seeds},
      {"plan", accepts_plan, plan_seeds},
      {"profile", accepts_profile, profile_seeds}};
  return all;
}

}  // namespace steer::fuzz

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  using namespace steer;
  static const auto target = std::ranges::find_if(
      fuzz::targets(), [](const fuzz::Target& one) { return one.name == base::environment("STEER_FUZZ"); });
  fuzz::require(target != fuzz::targets().end());
  target->accepts({bytes, size});
  return 0;
}
