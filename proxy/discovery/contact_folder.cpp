#include "proxy/discovery/contact_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <thread>

#include "proxy/discovery/json_record.hpp"
#include "proxy/discovery/private_file.hpp"

namespace steer::discovery {
namespace {

using base::Path;

constexpr std::string_view hidden_prefix = ".ended-";

std::optional<Contact> contact_in(const Path& path) {
  return parse_contact(read_private_file(path, largest_record).value_or(""));
}

// Whoever clears a file has this lock, so as not to remove a new job's file in place of the old one. The lock is held
// briefly. If the file system has no locks, or the holder is frozen, the file is cleared without the lock.
base::Descriptor lock_folder_of(const Path& path) {
  base::Descriptor folder(open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  for (int tries = 0; tries < 500 && flock(folder.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return folder;
}

void clear_if_stale(const Path& path) {
  const base::Descriptor lock = lock_folder_of(path);
  const auto text = read_private_file(path, largest_record);
  if (!text) return;
  const auto contact = parse_contact(*text);
  if (!contact || base::liveness_of(contact->process) == base::Liveness::dead) base::remove_file(path);
}

// A link fails if the name is taken, also over NFS. Some file systems have no links.
bool claim(const Path& draft, const Path& path) {
  if (link(draft.c_str(), path.c_str()) == 0) return true;
  std::error_code ignored;
  if (errno == EEXIST || std::filesystem::exists(path, ignored)) return false;
  if (rename(draft.c_str(), path.c_str()) == 0) return true;
  const int cause = errno;
  base::remove_file(draft);
  throw base::Error("cannot create {}: {}. Set STEER_DIR to another folder.", base::quote(path.string()),
                    base::system_message(cause));
}

std::optional<Contact> unless_dead(const Path& path) {
  auto contact = contact_in(path);
  if (!contact || base::liveness_of(contact->process) != base::Liveness::dead) return contact;
  clear_if_stale(path);
  return std::nullopt;
}

// A job that was killed on another host must not block its name.
void clear_if_ended(const Path& path) {
  const auto holder = contact_in(path);
  if (!holder) return;
  const SignsOfLife signs = signs_of_life(path.parent_path(), {*holder}).front();
  if (signs.has_likely_ended()) clear_ended(path.parent_path(), *holder, signs.has_certainly_ended());
}

std::string hidden_prefix_of(const std::string& host) {
  return base::format("{}{}-", hidden_prefix, base::hexadecimal(base::digest_of(host)));
}

// Only a job's own host can be sure whether the job lives. The files of other hosts are removed after a long time.
void review_hidden_files(const Path& folder) {
  constexpr std::chrono::days longest_kept(30);
  const std::string own = hidden_prefix_of(base::this_process().host);
  for (const Path& path : base::files_in(folder, hidden_prefix, "")) {
    const auto contact = path.filename().string().starts_with(own) ? contact_in(path) : std::nullopt;
    const base::Liveness liveness = contact ? base::liveness_of(contact->process) : base::Liveness::unknown;
    std::error_code error;
    const auto age = std::filesystem::file_time_type::clock::now() - std::filesystem::last_write_time(path, error);
    if (contact && liveness == base::Liveness::alive
            ? link(path.c_str(), (folder / file_name_of(*contact)).c_str()) == 0
            : liveness == base::Liveness::dead || (!error && age > longest_kept))
      base::remove_file(path);
  }
}

}  // namespace

std::vector<Contact> find_contacts(const Path& folder) {
  review_hidden_files(folder);
  std::vector<Contact> contacts;
  for (const Path& path : base::files_in(folder, "", contact_suffix)) {
    if (auto contact = unless_dead(path)) contacts.push_back(std::move(*contact));
  }
  std::ranges::sort(contacts, {}, &Contact::job);
  return contacts;
}

std::optional<Contact> find_contact(const Path& folder, const std::string& job) {
  base::refresh_names_in(folder);
  auto contact = unless_dead(folder / file_name_of({.job = job}));
  return contact && contact->job == job ? contact : std::nullopt;
}

void clear_ended(const Path& folder, const Contact& contact, bool is_certain) {
  const Path path = folder / file_name_of(contact);
  const base::Descriptor lock = lock_folder_of(path);
  // A model's proxy keeps its id when it is started again.
  const auto listed = contact_in(path);
  if (!listed || listed->id != contact.id || listed->process.pid != contact.process.pid) return;
  if (is_certain) return void(base::remove_file(path));
  std::error_code ignored;
  std::filesystem::last_write_time(path, std::filesystem::file_time_type::clock::now(), ignored);
  std::filesystem::rename(path, folder / (hidden_prefix_of(contact.process.host) + base::file_name_for(contact.id)),
                          ignored);
}

Contact list_contact(const Path& folder, Contact contact, base::Descriptor* lock) {
  make_private_folder(folder);
  const std::string wanted = contact.job;
  const Path draft = folder / (".draft-" + base::file_name_for(contact.id));
  const auto end_of_probing = std::chrono::steady_clock::now() + std::chrono::seconds(2);
  for (int copy = 2;; ++copy) {
    const Path path = folder / file_name_of(contact);
    clear_if_stale(path);
    if (std::chrono::steady_clock::now() < end_of_probing) clear_if_ended(path);
    // The file is locked before it gets its name, so that nobody finds it free.
    contact.holds_lock = lock != nullptr;
    write_private_file(draft, to_json(contact));
    if (lock != nullptr) *lock = base::lock_for_all_hosts(draft);
    if (lock != nullptr && !*lock) {
      contact.holds_lock = false;
      write_private_file(draft, to_json(contact));
    }
    if (claim(draft, path)) break;
    contact.job = base::format("{}-{}", wanted, copy);
  }
  base::remove_file(draft);
  return contact;
}

void unlist_contact(const Path& folder, const Contact& contact) {
  const Path path = folder / file_name_of(contact);
  if (const auto listed = contact_in(path); listed && listed->id == contact.id) base::remove_file(path);
}

ContactFile::~ContactFile() {
  try {
    unlist_contact(folder_, contact_);
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the next reader clears the file
  }
}

}  // namespace steer::discovery
