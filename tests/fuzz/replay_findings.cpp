// Tries each fuzzing target on its seeds, which it must accept, and on what fuzzing has found: the files TARGET-*.
// Usage: replay_findings FINDINGS [FOLDER], which also writes the seeds to FOLDER/TARGET.
#include <cstdio>

#include "base/text.hpp"
#include "proxy/discovery/private_file.hpp"
#include "tests/fuzz/targets.hpp"

int main(int argc, char** argv) try {
  using namespace steer;
  if (argc < 2) return 2;
  for (const auto& [name, accepts, seeds] : fuzz::targets()) {
    for (const std::string& seed : seeds()) {
      if (!accepts(seed)) throw base::Error("the target {} refuses its seed {}.", name, base::quote(seed));
      if (argc == 2) continue;
      const base::Path folder = base::Path(argv[2]) / name;
      discovery::make_private_folder(folder);
      discovery::write_private_file(folder / base::hexadecimal(base::digest_of(seed)), seed);
    }
    for (const base::Path& finding : base::files_in(argv[1], std::string(name) + "-", ""))
      std::printf("%s is %s\n", finding.c_str(), accepts(base::read_file(finding, 1 << 20)) ? "accepted" : "refused");
  }
  return 0;
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
