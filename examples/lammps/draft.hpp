// A file that LAMMPS writes, and that takes its name only once it is whole. LAMMPS ends the job if a write fails, so
// it is given a pipe, and a thread of ours meets the full disk in its place. Failures throw their reason.
#pragma once

#include <cstdio>
#include <filesystem>
#include <future>
#include <memory>
#include <string>

namespace steered {

class Draft {
 public:
  explicit Draft(std::string name);

  std::string pipe() const;  // the name to give to LAMMPS
  void finish();             // once LAMMPS has closed that

 private:
  struct Folder {
    std::filesystem::path path;
    ~Folder();
  };
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  static File open(const std::string& path, const char* mode);

  std::string name_;
  Folder folder_;
  std::future<int> copy_;  // gives its errno
  // A writer, so that the pipe has no end before LAMMPS opens it. It is closed first, which lets the copy end.
  File kept_open_{nullptr, std::fclose};
};

}  // namespace steered
