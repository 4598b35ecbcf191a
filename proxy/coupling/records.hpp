// What a model's proxy keeps on disk: the journal of changes, for people, and the registrar's items, for a restart.
// For the proxy's thread.
#pragma once

#include <functional>

#include "base/files.hpp"
#include "proxy/protocol/items.hpp"

namespace steer::proxy {

// A file that is only added to, by whole entries.
class Chronicle {
 public:
  // Throws an Error.
  explicit Chronicle(base::Path path);

  // Throws an Error, and leaves no part of the entry.
  void add(std::string_view entry);
  void cut_to(std::size_t bytes);
  // All of it, or else it throws an Error.
  std::string read() const;
  std::size_t size() const { return size_; }

 private:
  [[noreturn]] void fail_to_read(const std::string& cause) const;

  base::Path path_;
  base::Descriptor file_;
  std::size_t size_ = 0;
  bool has_excess_ = false;  // a cut has failed, and must be made before anything is added
};

class ModelRecords {
 public:
  // It goes on with what an earlier run of the proxy has left. Throws an Error.
  ModelRecords(const base::Path& journal, const base::Path& items, const std::string& model);

  // Throws an Error if the items cannot be read, as `journal` does for the journal.
  void replay(const std::function<void(protocol::Party, const protocol::Item&)>& take);
  // These two throw an Error, and the second then leaves both files as they were.
  void remember(protocol::Party from, std::string_view item);
  void decided(std::uint64_t number, const post::ChangeT& change);
  void applied(const post::OutcomeT& outcome);
  std::string journal() const { return journal_.read(); }

 private:
  Chronicle journal_;
  Chronicle items_;
};

}  // namespace steer::proxy
