// The naming service: one contact file in STEER_DIR for each live job. For any thread.
#pragma once

#include <vector>

#include "base/files.hpp"
#include "proxy/discovery/contact.hpp"

namespace steer::discovery {

// The jobs that are not known to be dead, by name. The files of dead jobs are removed.
std::vector<Contact> find_contacts(const base::Path& folder);

// If a live job has the name, this one is listed as NAME-2, NAME-3 and so on. Throws an Error.
Contact list_contact(const base::Path& folder, Contact contact);
// Removes the file, unless another launch has taken its name since.
void unlist_contact(const base::Path& folder, const Contact& contact);

// A job's entry, for as long as this object lives.
class ContactFile {
 public:
  ContactFile(base::Path folder, Contact contact)
      : folder_(std::move(folder)), contact_(list_contact(folder_, std::move(contact))) {}
  ContactFile(const ContactFile&) = delete;
  ContactFile& operator=(const ContactFile&) = delete;
  ~ContactFile();

  const Contact& contact() const { return contact_; }

 private:
  base::Path folder_;
  Contact contact_;
};

}  // namespace steer::discovery
