// The file of a sink. It never loses an earlier run's rows, and has only whole ones. For one thread. Each call throws
// an Error if the file cannot be written.
#pragma once

#include <string>

#include "base/append_log.hpp"

namespace steer::parts {

class SinkFile {
 public:
  // Unless it `continues`, a file that has something in it is first renamed to NAME.1, the next to NAME.2, and so on.
  SinkFile(std::string name, bool continues);
  SinkFile(const SinkFile&) = delete;
  SinkFile& operator=(const SinkFile&) = delete;
  // Writes the remaining rows, and ignores a failure.
  ~SinkFile();

  void add(const std::string& row);
  void flush();
  // Returns once all rows are on the disk.
  void finish();

 private:
  bool open_if_unused(const base::Path& path, bool takes_any);
  void set_aside(const base::Path& path) const;
  [[noreturn]] void fail(int cause) const;

  std::string name_;
  base::AppendLog log_;
  std::string rows_;
};

}  // namespace steer::parts
