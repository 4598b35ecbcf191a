#include "clients/coupling/launcher/staging.hpp"

#include "base/text.hpp"

namespace steer::launcher {
namespace {

namespace fs = std::filesystem;
using base::quote;

enum class Earlier : bool { replace, keep };

// The file appears whole or not at all.
void copy_one_file(const fs::path& from, const fs::path& to, Earlier earlier, std::error_code& error) {
  const fs::path draft = to.string() + ".staging";
  fs::copy_file(from, draft, fs::copy_options::overwrite_existing, error);
  if (!error && earlier == Earlier::keep && !base::keep_earlier_file(to)) error = {errno, std::generic_category()};
  if (!error) fs::rename(draft, to, error);
  if (std::error_code ignored; error) fs::remove(draft, ignored);
}

// A folder is merged into an existing folder of the same name.
void copy_tree(const fs::path& from, const fs::path& to, Earlier earlier, std::error_code& error) {
  std::error_code ignored;
  if (fs::equivalent(from, to, ignored)) return;
  if (!fs::is_directory(from, ignored)) return copy_one_file(from, to, earlier, error);
  fs::create_directory(to, from, error);
  if (error) return;
  for (fs::directory_iterator entry(from, error), end; !error && entry != end; entry.increment(error)) {
    copy_tree(entry->path(), to / entry->path().filename(), earlier, error);
    if (error) return;
  }
}

void copy(const fs::path& from, fs::path to, Earlier earlier, const std::string& component, const char* remedy) {
  std::error_code error;
  const bool is_a_folder = fs::is_directory(from, error);
  if (!is_a_folder && (!to.has_filename() || fs::is_directory(to, error))) to /= from.filename();
  if (fs::equivalent(from, to, error)) return;
  const fs::path way = fs::weakly_canonical(to, error).lexically_relative(fs::weakly_canonical(from, error));
  if (is_a_folder && !way.empty() && *way.begin() != "..")
    throw base::Error("cannot copy {} for {} into itself. Stage a folder that does not hold {}.", quote(from.string()),
                      component, quote(to.string()));
  fs::create_directories(to.parent_path(), error);
  if (!error) copy_tree(from, to, earlier, error);
  if (!error) return;
  throw base::Error("cannot copy {} to {} for {}: {}. {}", quote(from.string()), quote(to.string()), component,
                    error.message(), remedy);
}

}  // namespace

// The description is copied too, since the component's steer_init names it by a relative path.
void stage_in(const RunSetup& setup, const schema::Component& component) {
  if (!component.has_own_folder) return;
  const fs::path folder = setup.folder_of(component);
  const fs::path description = setup.model_folder() / component.description_file;
  copy(description, folder / description.filename(), Earlier::replace, component.id, "Give it another folder.");
  for (const auto& [file, to] : component.stage_in)
    copy(setup.model_folder() / file, folder / to, Earlier::replace, component.id, "Correct its <stage-in>.");
}

void stage_out(const RunSetup& setup, const schema::Component& component) {
  for (const auto& [file, to] : component.stage_out)
    copy(setup.folder_of(component) / file, setup.model_folder() / to, Earlier::keep, component.id,
         "Correct its <stage-out>.");
}

}  // namespace steer::launcher
