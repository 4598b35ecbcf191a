// What the parts of one `steer run` share. Plain values.
#pragma once

#include "clients/launcher/run.hpp"
#include "proxy/protocol/private_file.hpp"
#include "xml-schema/model/model.hpp"

namespace steer::launcher {

struct Site {
  const Request& request;
  schema::Model model;
  protocol::Path model_file;
  protocol::Path folder;        // of the run: logs, working folders and the journal
  protocol::Path contact_file;  // by which its components find the model

  protocol::Path model_folder() const { return model_file.parent_path(); }
  protocol::Path folder_of(const schema::Component& component) const {
    if (!component.has_own_folder) return model_folder();
    return component.folder.empty() ? folder / protocol::file_name_for(component.id)
                                    : model_folder() / component.folder;
  }
};

}  // namespace steer::launcher
