// What it takes to reach one job: its address and its keys, and their form as a file. For any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/process_identity.hpp"

namespace steer::discovery {

// In front of a model's name, so that a job may have the same.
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
  std::string folder;             // its working one
  std::string started;
  std::string batch_job;

  std::string endpoint_host;      // whose loopback the endpoint means, or empty for that of whoever reads it
  std::string ranks_public_key;   // empty where clients are not to go straight to the ranks
  std::string reader_secret_key;  // the read-only one
  bool is_read_only = false;      // and then the client's key is that one
  std::string proxy;              // the name of the standalone proxy that the endpoint is, if it is one
  bool is_a_model = false;        // it leads to the registrar of a coupled model, and `ranks` counts the components
};

std::string to_json(const Contact& contact);
// Later versions only add keys, so theirs are read too. The first throws an Error that says what is wrong.
Contact read_contact(std::string_view text);
std::optional<Contact> parse_contact(std::string_view text);

// For somebody who reaches the job at that endpoint and no other, from wherever.
Contact forwarded(Contact contact, std::string endpoint);
// Throws an Error if the job has no such key.
Contact read_only(Contact contact);

}  // namespace steer::discovery
