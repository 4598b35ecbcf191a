// The naming service: one file in STEER_DIR for each live job, with its address and its key. For any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "proxy/protocol/private_file.hpp"
#include "proxy/protocol/process_identity.hpp"

namespace steer::protocol {

struct Contact {
  std::string job;
  std::string id;  // no other launch has it
  std::uint32_t protocol = 0;
  std::uint32_t ranks = 0;
  std::string endpoint;
  std::string server_public_key;
  std::string client_secret_key;
  ProcessIdentity process;  // rank 0
  std::string folder;       // its working one
  std::string started;
  std::string batch_job;
};

std::string to_json(const Contact& contact);
// Empty if the text is not a contact. Later versions only add keys, so theirs are read too.
std::optional<Contact> parse_contact(std::string_view text);

// The jobs that are not known to be dead, by name. It removes the files of those that are.
std::vector<Contact> find_contacts(const Path& folder);

// A job's entry, for as long as this object lives.
class ContactFile {
 public:
  // If a live job has the name, this one is listed as NAME-2, NAME-3 and so on. Throws an Error.
  ContactFile(const Path& folder, Contact contact);
  ContactFile(const ContactFile&) = delete;
  ContactFile& operator=(const ContactFile&) = delete;
  ~ContactFile();

  const Contact& contact() const { return contact_; }

 private:
  Contact contact_;
  Path path_;
};

}  // namespace steer::protocol
