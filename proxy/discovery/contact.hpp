// What it takes to reach one job: its address and its keys, and their form as a file. For any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/process_identity.hpp"

namespace steer::discovery {

// The prefix of a model's name, so that a job may have the same name.
constexpr std::string_view model_mark = "model:";

struct Contact {
  std::string job;
  std::string id;  // no other launch has it
  std::uint32_t protocol = 0;
  std::uint32_t ranks = 0;
  std::string endpoint;
  std::string server_public_key;
  std::string client_secret_key;
  base::ProcessIdentity process;  // rank 0
  std::string folder;             // the job's working folder
  std::string started;
  std::string batch_job;

  std::string endpoint_host;      // the host that a loopback endpoint means. Empty for the reader's host
  std::string ranks_public_key;   // empty where clients are not to go straight to the ranks
  std::string reader_secret_key;  // the read-only key
  bool is_read_only = false;      // if true, `client_secret_key` is the read-only key
  std::string proxy;              // the name of the standalone proxy at the endpoint, if any
  bool is_a_model = false;        // the endpoint is a coupled model's registrar; `ranks` counts components
  bool holds_lock = false;        // the job keeps its file in STEER_DIR locked, and other hosts see that
};

constexpr std::string_view contact_suffix = ".contact";
// The name of its file in STEER_DIR.
std::string file_name_of(const Contact& contact);

std::string to_json(const Contact& contact);
// Files of later versions are read too, since they only add keys. `read_contact` throws an Error for a bad file.
Contact read_contact(std::string_view text);
std::optional<Contact> parse_contact(std::string_view text);

// The contact for a client that reaches the job only at that endpoint, from any host.
Contact forwarded(Contact contact, std::string endpoint);
// Throws an Error if the job has no such key.
Contact read_only(Contact contact);

}  // namespace steer::discovery
