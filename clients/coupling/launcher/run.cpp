#include "clients/coupling/launcher/run.hpp"

#include <unistd.h>

#include <steer/model.hpp>

#include "base/duration.hpp"
#include "base/random.hpp"
#include "base/setting.hpp"
#include "clients/coupling/launcher/guard.hpp"
#include "clients/coupling/launcher/launcher.hpp"
#include "proxy/discovery/batch_job.hpp"
#include "proxy/discovery/json_record.hpp"
#include "proxy/discovery/private_file.hpp"
#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/coupling/table.hpp"
#include "xml-schema/value.hpp"

namespace steer::launcher {
namespace {

using base::Error;
using base::quote;

bool is_disabled() {
  const std::string text = base::environment("STEER_DISABLE");
  return !text.empty() && schema::parse_value(text, schema::Type::boolean) == schema::Value(true);
}

schema::Model read_model(const RunRequest& request) {
  std::vector<std::string> warnings;
  schema::Model model = schema::load_model(request.model_file, &warnings);
  for (const std::string& warning : warnings) {
    if (!request.is_agent) write_line(STDERR_FILENO, warning);
  }
  for (const std::string& assignment : request.assignments) {
    base::reading_setting("--set", [&] {
      if (base::printable(assignment) != assignment)
        throw Error("{} has a control character. Remove it.", quote(assignment));
      model.assign(assignment);
    });
  }
  if (request.joins) return model;  // the sources run elsewhere
  std::vector<std::string> faults;
  for (const schema::TableError& fault : check_tables(model, request.model_file)) faults.emplace_back(fault.what());
  if (!faults.empty()) throw Error("{}", base::join(faults, "\n"));
  return model;
}

// The sources, sinks and mappers run where the proxy does.
std::set<std::string> choose_processes(const schema::Model& model, const RunRequest& request) {
  std::set<std::string> chosen;
  for (const schema::Component& component : model.components) {
    if (component.part != schema::BuiltInPart::none ? !request.joins : request.only.empty())
      chosen.insert(component.process);
  }
  for (const std::string& name : request.only) {
    for (const schema::ComponentId id : base::reading_setting("--only", [&] { return model.find_components(name); })) {
      if (model.components[id].part != schema::BuiltInPart::none && request.joins)
        throw Error("--only: {} runs with the `steer run` that has the proxy. Leave it out.", quote(name));
      chosen.insert(model.components[id].process);
    }
  }
  return chosen;
}

// With --only or --join, the user has chosen the host. So has a user who starts a run in each task of a step, and gives
// each its own folder.
bool spreads_over_nodes(const RunRequest& request) {
  if (request.joins || !request.only.empty()) return false;
  const std::uint64_t copies = base::parse_count(environment("SLURM_STEP_NUM_TASKS")).value_or(1);
  if (copies > 1 && request.output.empty()) {
    throw Error(
        "srun has started `steer run` {} times, and each would run the whole model. Leave out srun, since `steer run` "
        "starts the components itself. For {} separate runs, give each its own --output.",
        copies, copies);
  }
  return copies == 1;
}

base::Path make_run_folder(const schema::Model& model, const RunRequest& request, const std::string& nonce) {
  std::string time = base::utc_now();
  std::erase_if(time, [](char c) { return c == '-' || c == ':'; });
  base::Path folder =
      discovery::steer_folder() / base::format("{}-{}-{}", base::file_name_for(model.id), time, nonce.substr(0, 6));
  discovery::make_private_folder(discovery::steer_folder());
  if (!request.output.empty()) folder = std::filesystem::absolute(request.output).lexically_normal();
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) throw Error("cannot create {}: {}. Give another --output.", quote(folder.string()), error.message());
  if (!request.joins && std::filesystem::exists(folder / "wiring.jsonl", error))
    throw Error("{} has the journal of an earlier run. Remove the folder, or give another --output.",
                quote(folder.string()));
  return folder;
}

// The contact ends with a line that has only a brace. The input then stays open as long as the other side is alive.
std::string read_contact_from_input() {
  std::string text;
  for (char c = 0; !text.ends_with("\n}") && text.size() < discovery::largest_record && read(STDIN_FILENO, &c, 1) == 1;)
    text += c;
  return text;
}

void tell_who_is_missing(const RunSetup& setup, const std::set<std::string>& own) {
  std::vector<std::string> missing;
  for (const schema::Component& component : setup.model.components) {
    if (!own.contains(component.process)) missing.push_back(component.id);
  }
  if (!missing.empty())
    tell(base::format("{} must join from elsewhere, with `steer run {} --join --only ID`.",
                      base::enumerate(missing, "and"), base::shell_word(setup.request.model_file)));
}

}  // namespace

RunSummary run(const RunRequest& request) {
  if (is_disabled()) throw Error("STEER_DISABLE is set, and ports need Steer. Unset it.");
  const auto start = base::Clock::now();
  const std::string nonce = base::make_nonce();
  RunSetup setup{request, read_model(request), std::filesystem::absolute(request.model_file).lexically_normal()};
  const std::set<std::string> own = choose_processes(setup.model, request);
  if (spreads_over_nodes(request)) setup.placement = place_processes(setup.model.components, slurm_allocation());
  setup.folder = make_run_folder(setup.model, request, nonce);
  setup.contact_file = discovery::steer_folder() / ("model-" + nonce + ".proxy-way");

  const base::Descriptor signals = continue_guarded([nonce] { remove_files_of("model-" + nonce); });
  std::optional<ModelProxy> proxy;
  std::optional<client::Model> joined;  // it keeps a tunnel open
  std::string contact;
  if (request.is_agent) {
    contact = read_contact_from_input();
  } else if (request.joins) {
    client::Options options = request.options;
    if (options.job.empty()) options.job = discovery::with_array_task(setup.model.id);
    options.wait_for_job = true;
    options.interrupted = [&] { return take_signals(signals).is_told_to_end; };
    contact = joined.emplace(options).contact();
  } else {
    contact = proxy.emplace(setup, "model-" + nonce).contact();
    tell_who_is_missing(setup, own);
  }
  discovery::write_private_file(setup.contact_file, contact);
  Launcher(setup, discovery::read_contact(contact), proxy ? &*proxy : nullptr, signals).run(own);
  return {setup.model.id, setup.folder, base::Duration(base::Clock::now() - start).count()};
}

}  // namespace steer::launcher
