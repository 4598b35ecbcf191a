#include "proxy/protocol/contact.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <nlohmann/json.hpp>
#include <thread>

#include "xml-schema/text.hpp"

namespace steer::protocol {
namespace {

constexpr int contact_version = 1;
constexpr std::string_view suffix = ".contact";

std::optional<Contact> read_contact(const Path& path) {
  return parse_contact(read_private_file(path).value_or(""));
}

// Under the folder's lock, so that nobody removes a new job's file in the belief that it is the old one. The lock is
// held for an instant. Where the file system has none, or its holder is frozen, clearing goes ahead without it.
void clear_if_stale(const Path& path) {
  const Descriptor folder(open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  for (int tries = 0; tries < 500 && flock(folder.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  const auto text = read_private_file(path);
  if (!text) return;
  const auto contact = parse_contact(*text);
  if (!contact || liveness_of(contact->process) == Liveness::dead) remove_file(path);
}

// A link fails if the name is taken, also over NFS. Some file systems have no links.
bool claim(const Path& draft, const Path& path) {
  if (link(draft.c_str(), path.c_str()) == 0) return true;
  std::error_code ignored;
  if (errno == EEXIST || std::filesystem::exists(path, ignored)) return false;
  if (rename(draft.c_str(), path.c_str()) == 0) return true;
  const int cause = errno;
  remove_file(draft);
  throw schema::Error("cannot create {}: {}. Set STEER_DIR to another folder.", schema::quote(path.string()),
                      schema::system_message(cause));
}

}  // namespace

std::string to_json(const Contact& contact) {
  const nlohmann::json json{{"steer_contact", contact_version},
                            {"job", contact.job},
                            {"id", contact.id},
                            {"protocol", contact.protocol},
                            {"ranks", contact.ranks},
                            {"endpoint", contact.endpoint},
                            {"server_public_key", contact.server_public_key},
                            {"client_secret_key", contact.client_secret_key},
                            {"host", contact.process.host},
                            {"kernel", contact.process.kernel},
                            {"pid", contact.process.pid},
                            {"birth", contact.process.birth},
                            {"folder", contact.folder},
                            {"started", contact.started},
                            {"batch_job", contact.batch_job}};
  return json.dump(2) + "\n";
}

std::optional<Contact> parse_contact(std::string_view text) {
  try {
    const auto json = nlohmann::json::parse(text);
    if (json.at("steer_contact").get<int>() < contact_version) return std::nullopt;
    return Contact{json.at("job"),
                   json.at("id"),
                   json.at("protocol"),
                   json.at("ranks"),
                   json.at("endpoint"),
                   json.at("server_public_key"),
                   json.at("client_secret_key"),
                   {json.at("host"), json.at("kernel"), json.at("pid"), json.at("birth")},
                   json.value("folder", ""),
                   json.value("started", ""),
                   json.value("batch_job", "")};
  } catch (const nlohmann::json::exception&) {
    return std::nullopt;
  }
}

std::vector<Contact> find_contacts(const Path& folder) {
  std::vector<Contact> contacts;
  for (const Path& path : files_in(folder, "", suffix)) {
    const auto contact = read_contact(path);
    if (!contact) continue;
    if (liveness_of(contact->process) == Liveness::dead) {
      clear_if_stale(path);
    } else {
      contacts.push_back(*contact);
    }
  }
  std::ranges::sort(contacts, {}, &Contact::job);
  return contacts;
}

ContactFile::ContactFile(const Path& folder, Contact contact) : contact_(std::move(contact)) {
  make_private_folder(folder);
  const std::string wanted = contact_.job;
  const Path draft = folder / (".draft-" + contact_.id);
  for (int copy = 2;; ++copy) {
    path_ = folder / file_name_for(contact_.job).append(suffix);
    clear_if_stale(path_);
    write_private_file(draft, to_json(contact_));
    if (claim(draft, path_)) break;
    contact_.job = schema::say("{}-{}", wanted, copy);
  }
  remove_file(draft);
}

ContactFile::~ContactFile() {
  try {
    if (const auto listed = read_contact(path_); listed && listed->id == contact_.id) remove_file(path_);
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the next reader clears the file
  }
}

}  // namespace steer::protocol
