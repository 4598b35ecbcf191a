#include "proxy/relay/hosted_model.hpp"

#include "proxy/model/switchboard.hpp"
#include "proxy/protocol/kept_file.hpp"
#include "proxy/protocol/keys.hpp"
#include "xml-schema/duration.hpp"
#include "xml-schema/model/reader.hpp"
#include "xml-schema/reader.hpp"

namespace steer::proxy {
namespace {

protocol::Contact first_contact(const schema::Model& model, const std::string& file) {
  return {.job = std::string(protocol::model_mark) + model.id,
          .id = protocol::make_nonce(),
          .protocol = protocol::version,
          .ranks = static_cast<std::uint32_t>(model.components.size()),
          .client_secret_key = protocol::make_secret_key(),
          .folder = schema::printable(std::filesystem::absolute(file).parent_path().string()),
          .started = schema::utc_now(),
          .reader_secret_key = protocol::make_secret_key(),
          .relays = true,
          .is_a_model = true};
}

// As the file was when this run first read it, so that a proxy which is started again comes to the same model.
std::string read_once(const protocol::Path& file, std::size_t largest, const protocol::Path& proxy_file) {
  const protocol::Path copy = proxy_file.string() + "-copy-" + schema::hexadecimal(schema::digest_of(file.string()));
  if (auto earlier = protocol::read_kept_file(copy)) return std::move(*earlier);
  std::string bytes = schema::read_file(file, largest);
  protocol::write_private_file(copy, bytes);
  return bytes;
}

schema::ModelFiles files_of(const protocol::Path& model_file, const protocol::Path& proxy_file) {
  schema::ModelFiles files = schema::files_beside(model_file);
  files.describe = [folder = model_file.parent_path(), proxy_file](const std::string& file) {
    const std::string path = folder / file;
    return schema::parse_description(read_once(path, schema::largest_description, proxy_file), path);
  };
  return files;
}

}  // namespace

// Its files beside the proxy's are NAME.proxy-model, NAME.proxy-items and NAME.proxy-copy-*. The launcher removes them
// all.
HostedModel::HostedModel(const ModelSettings& settings, const Identity& identity, const Log& log) {
  const schema::ModelFiles files = files_of(settings.file, identity.file());
  schema::ModelReading reading =
      schema::read_model(read_once(settings.file, schema::largest_model, identity.file()), files);
  if (!reading.model) throw schema::Error("{}", errors_in(reading.diagnostics, settings.file));
  schema::Model model = std::move(*reading.model);
  for (const std::string_view assignment : schema::split(settings.assignments, '\n')) {
    if (!assignment.empty()) model.assign(assignment);
  }
  const protocol::Path kept = identity.file().string() + "-model";
  const auto earlier = protocol::parse_contact(protocol::read_kept_file(kept).value_or(""));
  protocol::Contact contact = earlier ? *earlier : first_contact(model, settings.file);
  const protocol::ProxyCard& card = identity.card();
  contact.process = card.process;
  contact.endpoint = card.endpoint;
  contact.endpoint_host = card.process.host;
  contact.server_public_key = contact.ranks_public_key = card.server_public_key;
  contact.proxy = card.name;

  ModelRecords records(protocol::Path(settings.output) / "wiring.jsonl", identity.file().string() + "-items", model.id);
  switchboard_ = std::make_unique<Switchboard>(std::move(model), files, std::move(records), log);
  listed_ = std::make_unique<protocol::ContactFile>(protocol::steer_folder(), std::move(contact));
  protocol::write_private_file(kept, to_json(listed_->contact()));
}

}  // namespace steer::proxy
