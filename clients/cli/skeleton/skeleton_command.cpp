// `steer skeleton`: from its options to a plan, a writer and a file.
#include "clients/cli/skeleton/skeleton_command.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <filesystem>

#include "base/files.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/cli/skeleton/writing.hpp"
#include "xml-schema/element.hpp"
#include "xml-schema/reader.hpp"

namespace steer::skeleton {
namespace {

namespace fs = std::filesystem;
using base::quote;
using cli::UsageError;

struct Dialect {
  Language language;
  std::vector<std::string> names;
  std::vector<std::string> extensions;
  std::string (*write)(const Plan&, const Target&);
};

std::vector<Dialect> all_languages() {
  return {{Language::c, {"c"}, {".c"}, write_c},
          {Language::cpp, {"c++", "cpp", "cxx"}, {".cpp", ".cc", ".cxx", ".C"}, write_cpp},
          {Language::fortran, {"fortran"}, {".f90", ".f95", ".f03", ".f08"}, write_fortran},
          {Language::python, {"python"}, {".py"}, write_python}};
}

Dialect choose_language(const Request& request) {
  const std::string name = base::lower(request.language.empty() && request.output.empty() ? "c" : request.language);
  const std::string extension = fs::path(request.output).extension();
  for (const Dialect& dialect : all_languages()) {
    const bool fits = std::ranges::count(dialect.extensions, extension) != 0;
    if (name.empty() ? !fits : std::ranges::count(dialect.names, name) == 0) continue;
    if (fits || request.output.empty()) return dialect;
    throw UsageError(base::format("{} is no name for a source in {}. End it with {}.", quote(request.output),
                                  dialect.names.front(), base::enumerate(dialect.extensions, "or")));
  }
  if (!name.empty()) {
    throw UsageError(base::format("no language is called {}. {}", quote(request.language),
                                  base::suggest(name, {"c", "c++", "fortran", "python"})));
  }
  throw UsageError(base::format("cannot tell a language from the name {}. End it with .c, .cpp, .f90 or .py.",
                                quote(request.output)));
}

void check_output(const Request& request) {
  const std::string name = fs::path(request.output).filename();
  if (base::printable(name) != name)
    throw UsageError(
        base::format("{} cannot be written in a command. Give a name with no control character.", quote(name)));
  for (const char* module : {"steer.py", "numpy.py", "mpi4py.py", "types.py", "pathlib.py"}) {
    if (name == module)
      throw UsageError(base::format("{} would hide a module that it imports. Give another name.", quote(name)));
  }
  std::error_code error;
  if (fs::equivalent(request.output, request.file, error))
    throw UsageError(base::format("{} is the description itself. Give -o another name.", quote(request.output)));
  if (!request.replace && fs::exists(fs::symlink_status(request.output, error)))
    throw base::Error("{} exists. Name another file, or give --replace.", quote(request.output));
}

// The program runs in the folder of its source.
std::string path_for_program(const Request& request) {
  fs::path path = request.file;
  if (const fs::path folder = fs::path(request.output).parent_path(); path.is_relative() && !folder.empty())
    path = fs::proximate(fs::absolute(path), fs::absolute(folder));
  const std::string text = path;
  return base::trim(text).starts_with('<') ? "./" + text : text;  // steer_init would take such a path for XML text
}

schema::Description read(const std::string& bytes, const std::string& file) {
  schema::DescriptionResult reading = schema::read_description(bytes);
  for (const schema::Diagnostic& diagnostic : reading.diagnostics)
    std::fputs((to_text(diagnostic, file) + "\n").c_str(), stderr);
  if (!reading.description) throw base::Error("{} has errors, so there is no skeleton. Fix them.", quote(file));
  return std::move(*reading.description);
}

}  // namespace

Result generate(const Request& request) {
  const Dialect dialect = choose_language(request);
  if (!request.output.empty()) check_output(request);
  const std::string bytes = base::read_file(request.file, schema::largest_description);
  const Plan plan = plan_program(read(bytes, request.file), request.serial);

  // The program cannot read a description again that came through a pipe, so it must embed the text.
  const bool embeds = request.embed || !fs::is_regular_file(request.file) || request.file == "/dev/stdin";
  const Target target{
      dialect.language,
      request.output.empty() ? "skeleton" + dialect.extensions.front() : fs::path(request.output).filename().string(),
      embeds ? schema::Document(bytes).source().text() : path_for_program(request), embeds};
  const std::string source = dialect.write(plan, target);
  if (!request.output.empty()) cli::save_text(request.output, source);
  return {dialect.names.front(), source, build_command(plan, target), run_command(plan, target)};
}

}  // namespace steer::skeleton
