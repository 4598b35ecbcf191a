#include "proxy/relay/hosted_model.hpp"

#include "base/duration.hpp"
#include "base/random.hpp"
#include "proxy/coupling/model_server.hpp"
#include "proxy/discovery/batch_job.hpp"
#include "proxy/discovery/private_file.hpp"
#include "proxy/transport/keys.hpp"
#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::proxy {
namespace {

discovery::Contact first_contact(const schema::Model& model, const std::string& file) {
  return {.job = std::string(discovery::model_mark) + discovery::with_array_task(model.id),
          .id = base::make_nonce(),
          .protocol = protocol::version,
          .ranks = static_cast<std::uint32_t>(model.components.size()),
          .client_secret_key = transport::make_secret_key(),
          .folder = base::printable(std::filesystem::absolute(file).parent_path().string()),
          .started = base::utc_now(),
          .batch_job = discovery::this_batch_job().value_or(discovery::BatchJob()).id,
          .reader_secret_key = transport::make_secret_key(),
          .is_a_model = true};
}

// Returns the file as this run first read it, so that a restarted proxy builds the same model.
std::string read_once(const base::Path& file, std::size_t largest, const base::Path& proxy_file) {
  const base::Path copy = proxy_file.string() + "-copy-" + base::hexadecimal(base::digest_of(file.string()));
  if (auto earlier = discovery::read_kept_file(copy)) return std::move(*earlier);
  std::string bytes = base::read_file(file, largest);
  discovery::write_private_file(copy, bytes);
  return bytes;
}

schema::ModelFiles files_of(const base::Path& model_file, const base::Path& proxy_file) {
  schema::ModelFiles files = schema::files_beside(model_file);
  files.describe = [folder = model_file.parent_path(), proxy_file](const std::string& file) {
    const std::string path = folder / file;
    return schema::parse_description(read_once(path, schema::largest_description, proxy_file), path);
  };
  return files;
}

}  // namespace

// The model's files are NAME.proxy-model, NAME.proxy-items and NAME.proxy-copy-*. The launcher removes them all.
HostedModel::HostedModel(const ModelSettings& settings, const Identity& identity, const LogFunction& log) {
  const schema::ModelFiles files = files_of(settings.file, identity.file());
  schema::ModelReading reading =
      schema::read_model(read_once(settings.file, schema::largest_model, identity.file()), files);
  if (!reading.model) throw base::Error("{}", errors_in(reading.diagnostics, settings.file));
  schema::Model model = std::move(*reading.model);
  for (const std::string_view assignment : base::split(settings.assignments, '\n')) {
    if (!assignment.empty()) model.assign(assignment);
  }
  const base::Path kept = identity.file().string() + "-model";
  const auto earlier = discovery::parse_contact(discovery::read_kept_file(kept).value_or(""));
  discovery::Contact contact = earlier ? *earlier : first_contact(model, settings.file);
  const discovery::ProxyFile& proxy_info = identity.proxy_info();
  contact.process = proxy_info.process;
  contact.endpoint = proxy_info.endpoint;
  contact.endpoint_host = proxy_info.process.host;
  contact.server_public_key = contact.ranks_public_key = proxy_info.server_public_key;
  contact.proxy = proxy_info.name;

  ModelRecords records(base::Path(settings.output) / "wiring.jsonl", identity.file().string() + "-items", model.id);
  model_server_ = std::make_unique<ModelServer>(std::move(model), files, std::move(records), log);
  listed_ = std::make_unique<discovery::ContactFile>(discovery::steer_folder(), std::move(contact));
  discovery::write_private_file(kept, to_json(listed_->contact()));
}

}  // namespace steer::proxy
