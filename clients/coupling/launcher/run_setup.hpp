// The model and the paths of one `steer run`. Plain values, for any thread.
#pragma once

#include "base/files.hpp"
#include "clients/coupling/launcher/allocation.hpp"
#include "clients/coupling/launcher/run.hpp"

namespace steer::launcher {

struct RunSetup {
  const RunRequest& request;
  schema::Model model;
  base::Path model_file;
  base::Path folder;        // of the run: logs, working folders and the journal
  base::Path contact_file;  // the components find the model through this file
  Placement placement;      // empty unless this run spreads the model over the nodes of a Slurm job

  base::Path model_folder() const { return model_file.parent_path(); }
  base::Path folder_of(const schema::Component& component) const {
    if (!component.has_own_folder) return model_folder();
    return component.folder.empty() ? folder / base::file_name_for(component.id) : model_folder() / component.folder;
  }
};

}  // namespace steer::launcher
