#include "proxy/discovery/contact.hpp"

#include "base/files.hpp"
#include "base/text.hpp"
#include "proxy/discovery/json_record.hpp"

namespace steer::discovery {
namespace {

constexpr std::uint64_t contact_version = 1;

std::string key_if_any(const JsonRecord& record, const char* name) {
  return record.optional_text(name).empty() ? "" : record.curve_key(name);
}

}  // namespace

std::string file_name_of(const Contact& contact) {
  return base::file_name_for(contact.job).append(contact_suffix);
}

std::string to_json(const Contact& contact) {
  return JsonRecord::write({{"steer_contact", contact_version},
                            {"job", contact.job},
                            {"id", contact.id},
                            {"protocol", std::uint64_t{contact.protocol}},
                            {"ranks", std::uint64_t{contact.ranks}},
                            {"endpoint", contact.endpoint},
                            {"endpoint_host", contact.endpoint_host},
                            {"proxy", contact.proxy},
                            {"read_only", contact.is_read_only},
                            {"server_public_key", contact.server_public_key},
                            {"ranks_public_key", contact.ranks_public_key},
                            {"client_secret_key", contact.client_secret_key},
                            {"reader_secret_key", contact.reader_secret_key},
                            {"host", contact.process.host},
                            {"kernel", contact.process.kernel},
                            {"pid", static_cast<std::uint64_t>(contact.process.pid)},
                            {"birth", contact.process.birth},
                            {"folder", contact.folder},
                            {"started", contact.started},
                            {"batch_job", contact.batch_job},
                            {"holds_lock", contact.holds_lock},
                            {"model", contact.is_a_model}});
}

Contact read_contact(std::string_view text) {
  const JsonRecord record(text);
  if (record.has("steer_proxy")) throw base::Error("it is the file of a proxy, and not of a job.");
  if (record.count("steer_contact", UINT32_MAX) < contact_version) throw base::Error("its version is 0.");
  Contact contact{record.text("job"),
                  record.text("id"),
                  static_cast<std::uint32_t>(record.count("protocol", UINT32_MAX)),
                  static_cast<std::uint32_t>(record.count("ranks", UINT32_MAX)),
                  record.endpoint("endpoint"),
                  record.curve_key("server_public_key"),
                  record.curve_key("client_secret_key"),
                  {record.text("host"), record.text("kernel"),
                   static_cast<std::int64_t>(record.count("pid", INT32_MAX)), record.count("birth", UINT64_MAX)},
                  record.optional_text("folder"),
                  record.optional_text("started"),
                  record.optional_text("batch_job")};
  contact.endpoint_host = record.optional_text("endpoint_host");
  contact.ranks_public_key = key_if_any(record, "ranks_public_key");
  contact.reader_secret_key = key_if_any(record, "reader_secret_key");
  contact.is_read_only = record.flag("read_only");
  contact.is_a_model = record.flag("model");
  contact.holds_lock = record.flag("holds_lock");
  contact.proxy = record.optional_text("proxy");
  return contact;
}

std::optional<Contact> parse_contact(std::string_view text) {
  try {
    return read_contact(text);
  } catch (const base::Error&) {
    return std::nullopt;
  }
}

Contact forwarded(Contact contact, std::string endpoint) {
  contact.endpoint = std::move(endpoint);
  contact.endpoint_host.clear();
  contact.ranks_public_key.clear();
  return contact;
}

Contact read_only(Contact contact) {
  if (contact.reader_secret_key.empty()) {
    throw base::Error("the contact of {} has no read-only key. Use the file that the job wrote.",
                      base::quote(contact.job));
  }
  contact.client_secret_key = contact.reader_secret_key;
  contact.is_read_only = true;
  contact.ranks_public_key.clear();
  return contact;
}

}  // namespace steer::discovery
