#include "clients/library/listing.hpp"

#include <algorithm>

#include "base/setting.hpp"
#include "proxy/discovery/contact_folder.hpp"
#include "proxy/discovery/json_record.hpp"
#include "proxy/discovery/private_file.hpp"
#include "proxy/transport/shared_memory.hpp"

namespace steer::client {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using base::Liveness;
using base::quote;
using discovery::Contact;

Contact read_exported(const std::string& file) {
  const std::string text = base::read_file(file, discovery::largest_record);
  try {
    return discovery::read_contact(text);
  } catch (const base::Error& failure) {
    throw base::Error("{} is not a contact file: {} Export one with `steer contact -o FILE`.", quote(file),
                      failure.what());
  }
}

}  // namespace

Listing::Listing(const Options& options) {
  const bool is_given = !options.ssh.empty() || !options.contact.empty();
  const std::string login = is_given ? options.ssh : base::environment("STEER_SSH");
  const std::string file = is_given ? options.contact : base::environment("STEER_CONTACT");
  if (!login.empty() && !file.empty())
    throw base::Error("both a login ({}) and a contact file ({}) are given. Keep one.", quote(login), quote(file));
  if (!file.empty()) exported_ = read_exported(file);
  if (!login.empty()) ssh_ = Ssh::to(login, options);
  if (login.empty()) path_ = file.empty() ? discovery::steer_folder() : base::Path(file);
}

std::vector<Contact> Listing::contacts() const {
  if (ssh_) return ssh_->folder(longest_silence).contacts;
  if (!exported_) return discovery::find_contacts(path_);
  // The file may have been copied to another machine with the same name, so compare the kernels.
  const bool is_from_here = exported_->process.kernel == transport::this_kernel();
  if (is_from_here && liveness_of(exported_->process) == Liveness::dead) return {};
  return {*exported_};
}

std::optional<Contact> Listing::contact_called(const std::string& name, bool is_a_model) const {
  if (!is_a_folder_here()) return std::nullopt;
  const auto contact = discovery::find_contact(path_, std::string(is_a_model ? discovery::model_mark : "") + name);
  return contact && contact->is_a_model == is_a_model ? contact : std::nullopt;
}

bool Listing::has(const Contact& contact) const {
  const bool is_due = Clock::now() - last_read_ >= 1s;
  if (is_due) last_read_ = Clock::now();
  if (const auto own = contact_called(name_of(contact), contact.is_a_model); own && own->id == contact.id) {
    // A model's proxy has no lock for a moment when it is started again.
    const bool may_have_ended = is_due && own->holds_lock && !own->is_a_model &&
                                base::lock_state_of(path_ / file_name_of(*own)) == base::LockState::free;
    has_ended_ =
        has_ended_ || (may_have_ended && discovery::signs_of_life(path_, {*own}).front().has_certainly_ended());
    return !has_ended_;
  }
  if ((ssh_ && !is_due) || base::count_free_descriptors(2) < 2) return true;  // it cannot tell now
  const std::vector<Contact> listed = ssh_ ? ssh_->folder(0s).contacts : contacts();
  return std::ranges::count(listed, contact.id, &Contact::id) != 0;
}

bool Listing::is_known_alive(const Contact& contact) const {
  return !ssh_ && liveness_of(contact.process) == Liveness::alive;
}

bool Listing::is_on_another_loopback(const Contact& contact) const {
  return discovery::is_on_another_loopback(contact, ssh_ ? ssh_->last_folder().host : base::this_process().host);
}

Contact Listing::route_to(const Contact& contact) const {
  return ssh_ ? forwarded(contact, ssh_->forward(contact.endpoint)) : contact;
}

std::string Listing::name() const {
  return quote(ssh_ ? ssh_->login() + ":" + ssh_->last_folder().path : path_.string());
}

std::string name_of(const Contact& contact) {
  return contact.job.substr(
      contact.is_a_model && contact.job.starts_with(discovery::model_mark) ? discovery::model_mark.size() : 0);
}

transport::Credentials credentials_of(const Contact& contact) {
  return {contact.server_public_key, contact.client_secret_key};
}

wire::CallT ping_for(const Contact& contact, std::uint64_t lease) {
  wire::CallT ping = protocol::call_of(wire::PingCallT{.lease = lease});
  ping.job = contact.id;
  return ping;
}

}  // namespace steer::client
