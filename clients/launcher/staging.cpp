#include "clients/launcher/staging.hpp"

#include "xml-schema/text.hpp"

namespace steer::launcher {
namespace {

namespace fs = std::filesystem;
using schema::quote;

// A file is replaced whole or not at all. A folder is copied into whatever is there.
void copy(const fs::path& from, fs::path to, const std::string& component, const char* remedy) {
  std::error_code error;
  const bool is_a_folder = fs::is_directory(from, error);
  if (!is_a_folder && (!to.has_filename() || fs::is_directory(to, error))) to /= from.filename();
  if (fs::equivalent(from, to, error)) return;
  const fs::path draft = is_a_folder ? to : fs::path(to.string() + ".staging");
  const fs::path way = fs::weakly_canonical(to, error).lexically_relative(fs::weakly_canonical(from, error));
  if (is_a_folder && !way.empty() && *way.begin() != "..")
    throw schema::Error("cannot copy {} for {} into itself. Stage a folder that does not hold {}.",
                        quote(from.string()), component, quote(to.string()));
  fs::create_directories(to.parent_path(), error);
  if (!error) fs::copy(from, draft, fs::copy_options::recursive | fs::copy_options::overwrite_existing, error);
  if (!error && !is_a_folder) fs::rename(draft, to, error);
  if (!error) return;
  if (std::error_code ignored; !is_a_folder) fs::remove(draft, ignored);
  throw schema::Error("cannot copy {} to {} for {}: {}. {}", quote(from.string()), quote(to.string()), component,
                      error.message(), remedy);
}

}  // namespace

// Its description goes with it, since its steer_init names that by a short path.
void stage_in(const Site& site, const schema::Component& component) {
  if (!component.has_own_folder) return;
  const fs::path folder = site.folder_of(component);
  const fs::path description = site.model_folder() / component.description_file;
  copy(description, folder / description.filename(), component.id, "Give it another folder.");
  for (const auto& [file, to] : component.stage_in)
    copy(site.model_folder() / file, folder / to, component.id, "Correct its <stage-in>.");
}

void stage_out(const Site& site, const schema::Component& component) {
  for (const auto& [file, to] : component.stage_out)
    copy(site.folder_of(component) / file, site.model_folder() / to, component.id, "Correct its <stage-out>.");
}

}  // namespace steer::launcher
