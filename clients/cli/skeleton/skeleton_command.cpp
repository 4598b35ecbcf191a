// `steer skeleton`: from its options to a plan, a writer and a file.
#include "clients/cli/skeleton/skeleton_command.hpp"

#include <algorithm>
#include <cstdio>
#include <filesystem>

#include "base/files.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/cli/skeleton/writing.hpp"
#include "xml-schema/reading/element.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::skeleton {
namespace {

namespace fs = std::filesystem;
using base::quote;
using cli::UsageError;

struct Dialect {
  Language language;
  std::vector<std::string> names;
  std::vector<std::string> extensions;
  std::string (*write)(const ProgramPlan&, const SourceTarget&);
};

std::vector<Dialect> all_languages() {
  return {{Language::c, {"c"}, {".c"}, write_c},
          {Language::cpp, {"c++", "cpp", "cxx"}, {".cpp", ".cc", ".cxx", ".C"}, write_cpp},
          {Language::fortran, {"fortran"}, {".f90", ".f95", ".f03", ".f08"}, write_fortran},
          {Language::python, {"python"}, {".py"}, write_python}};
}

Dialect choose_language(const SkeletonOptions& options) {
  const std::string name = base::lower(options.language.empty() && options.output.empty() ? "c" : options.language);
  const std::string extension = fs::path(options.output).extension();
  for (const Dialect& dialect : all_languages()) {
    const bool fits = std::ranges::count(dialect.extensions, extension) != 0;
    if (name.empty() ? !fits : std::ranges::count(dialect.names, name) == 0) continue;
    if (fits || options.output.empty()) return dialect;
    throw UsageError("{} is no name for a source in {}. End it with {}.", quote(options.output), dialect.names.front(),
                     base::enumerate(dialect.extensions, "or"));
  }
  if (!name.empty()) {
    throw UsageError("no language is called {}. {}", quote(options.language),
                     base::suggest(name, {"c", "c++", "fortran", "python"}));
  }
  throw UsageError("cannot tell a language from the name {}. End it with .c, .cpp, .f90 or .py.",
                   quote(options.output));
}

void check_output(const SkeletonOptions& options) {
  const std::string name = fs::path(options.output).filename();
  if (base::printable(name) != name)
    throw UsageError("{} cannot be written in a command. Give a name with no control character.", quote(name));
  for (const char* module : {"steer.py", "numpy.py", "mpi4py.py", "types.py", "pathlib.py"}) {
    if (name == module) throw UsageError("{} would hide a module that it imports. Give another name.", quote(name));
  }
  std::error_code error;
  if (fs::equivalent(options.output, options.file, error))
    throw UsageError("{} is the description itself. Give -o another name.", quote(options.output));
  if (!options.replace && fs::exists(fs::symlink_status(options.output, error)))
    throw base::Error("{} exists. Name another file, or give --replace.", quote(options.output));
}

// The program runs in the folder of its source.
std::string path_for_program(const SkeletonOptions& options) {
  fs::path path = options.file;
  if (const fs::path folder = fs::path(options.output).parent_path(); path.is_relative() && !folder.empty())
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

GeneratedProgram generate(const SkeletonOptions& options) {
  const Dialect dialect = choose_language(options);
  if (!options.output.empty()) check_output(options);
  const std::string bytes = base::read_file(options.file, schema::largest_description);
  const ProgramPlan plan = plan_program(read(bytes, options.file), options.serial);

  // The program cannot read a description again that came through a pipe, so it must embed the text.
  const bool embeds = options.embed || !fs::is_regular_file(options.file) || options.file == "/dev/stdin";
  const SourceTarget target{
      dialect.language,
      options.output.empty() ? "skeleton" + dialect.extensions.front() : fs::path(options.output).filename().string(),
      embeds ? schema::XmlDocument(bytes).source().text() : path_for_program(options), embeds};
  const std::string source = dialect.write(plan, target);
  if (!options.output.empty()) cli::save_text(options.output, source);
  return {dialect.names.front(), source, build_command(plan, target), run_command(plan, target)};
}

}  // namespace steer::skeleton
