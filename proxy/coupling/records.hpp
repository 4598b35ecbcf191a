// What a model's proxy keeps on disk: the journal of changes, for people, and the registrar's items, for a restart.
// Only the proxy's thread calls it. Each call throws an Error if a file cannot be read or written.
#pragma once

#include <functional>

#include "base/append_log.hpp"
#include "proxy/protocol/items.hpp"

namespace steer::proxy {

class ModelRecords {
 public:
  // Continues the files of an earlier run of the proxy, if there are any.
  ModelRecords(const base::Path& journal, const base::Path& items, const std::string& model);

  void replay(const std::function<void(protocol::ParticipantId, const protocol::Item&)>& take);
  void remember(protocol::ParticipantId from, std::string_view item);
  // If this fails, both files are left as they were.
  void decided(std::uint64_t number, const post::ChangeT& change);
  void applied(const post::ChangeOutcomeT& outcome);
  std::string journal() const { return journal_.read(); }

 private:
  // A log, with the messages for its errors.
  struct File {
    explicit File(base::Path file_path);
    void add(std::string_view entry);
    std::string read() const;
    [[noreturn]] void fail_to_read(const std::string& cause) const;

    base::Path path;
    base::AppendLog log;
  };

  File journal_;
  File items_;
};

}  // namespace steer::proxy
