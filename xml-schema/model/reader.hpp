// Reads a model file and the descriptions that it names, and finds everything that is wrong with them.
// Any thread may call these.
#pragma once

#include <functional>

#include "xml-schema/model/model.hpp"
#include "xml-schema/source.hpp"

namespace steer::schema {

struct ModelReading {
  std::optional<Model> model;  // empty if there is an error
  std::vector<Diagnostic> diagnostics;
};

// The description that a model names so. Throws an Error.
using DescriptionFinder = std::function<Description(const std::string& file)>;
DescriptionFinder descriptions_beside(const std::string& model_file);

// Whether its first element is a <model>.
bool is_a_model(std::string_view bytes);
ModelReading read_model(std::string_view bytes, const DescriptionFinder& find);
// Throws an Error with one line for each error. Otherwise it adds the warnings, as such lines.
Model load_model(const std::string& file, std::vector<std::string>* warnings = nullptr);

}  // namespace steer::schema
