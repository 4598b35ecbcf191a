// LAMMPS's headers include its private copy of fmt, which Debian does not install, and do not compile with the
// system's. They only name these three, in templates that nothing here uses.
#pragma once

namespace fmt {
struct string_view;
struct format_args;
template <typename... Arguments, typename Format>
format_args make_args_checked(const Format& format, const Arguments&... arguments);
}  // namespace fmt
