// Reads a model file and the descriptions that it names, and finds everything that is wrong with them.
// Any thread may call these.
#pragma once

#include <functional>

#include "xml-schema/coupling/model.hpp"
#include "xml-schema/reading/source.hpp"

namespace steer::schema {

struct ModelReading {
  std::optional<Model> model;  // empty if there is an error
  std::vector<Diagnostic> diagnostics;
};

// The files that a model names.
struct ModelFiles {
  std::function<Description(const std::string& file)> describe;  // throws an Error
  std::function<bool(const std::string& file)> exists = [](const std::string&) { return true; };
};
ModelFiles files_beside(const std::string& model_file);

// Whether the document's first element is a <model>.
bool is_a_model(std::string_view bytes);
ModelReading read_model(std::string_view bytes, const ModelFiles& files);
// Throws an Error with one line for each error. Otherwise it appends one line for each warning to `warnings`.
Model load_model(const std::string& file, std::vector<std::string>* warnings = nullptr);

}  // namespace steer::schema
