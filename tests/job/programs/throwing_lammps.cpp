// Preloaded, it makes a LAMMPS that exits at an error throw it, as recent versions do.
#include <stdexcept>
#include <string>

#pragma GCC visibility push(default)
namespace LAMMPS_NS {  // NOLINT(readability-identifier-naming): LAMMPS's name

class Error {
 public:
  [[noreturn]] void all(const std::string& file, int line, const std::string& message);
};

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): it replaces a member
void Error::all(const std::string& /*file*/, int /*line*/, const std::string& message) {
  throw std::runtime_error("ERROR: " + message);
}

}  // namespace LAMMPS_NS
#pragma GCC visibility pop
