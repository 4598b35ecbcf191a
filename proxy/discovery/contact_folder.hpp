// The naming service: one contact file in STEER_DIR for each live job. For any thread.
#pragma once

#include <vector>

#include "proxy/discovery/signs_of_life.hpp"

namespace steer::discovery {

// The jobs that are not known to be dead, by name. The files of dead jobs are removed.
std::vector<Contact> find_contacts(const base::Path& folder);
// The same for one name, which reads no other file.
std::optional<Contact> find_contact(const base::Path& folder, const std::string& job);
// Takes a job that has likely ended off the list. Unless the end is certain, the file is kept under a hidden name, and
// is listed again if a client on the job's host finds the job alive.
void clear_ended(const base::Path& folder, const Contact& contact, bool is_certain);

// If a live job has the name, this one is listed as NAME-2, NAME-3 and so on. A caller that lives as long as the job
// gives `lock`, and keeps it. Throws an Error.
Contact list_contact(const base::Path& folder, Contact contact, base::Descriptor* lock = nullptr);
// Removes the file, unless another launch has taken its name since.
void unlist_contact(const base::Path& folder, const Contact& contact);

// A job's entry, for as long as this object lives.
class ContactFile {
 public:
  ContactFile(base::Path folder, Contact contact)
      : folder_(std::move(folder)), contact_(list_contact(folder_, std::move(contact), &lock_)) {}
  ContactFile(const ContactFile&) = delete;
  ContactFile& operator=(const ContactFile&) = delete;
  ~ContactFile();

  const Contact& contact() const { return contact_; }

 private:
  base::Path folder_;
  base::Descriptor lock_;
  Contact contact_;
};

}  // namespace steer::discovery
