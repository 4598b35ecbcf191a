// Checked access to XML: every look-up is checked, and every error is reported with its position. For one thread.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <pugixml.hpp>
#include <string>
#include <vector>

#include "base/text.hpp"
#include "xml-schema/reading/source.hpp"

namespace steer::schema {

using Names = std::vector<std::string>;

constexpr std::size_t most_ids = 10000;

class Element;

// pugixml expands no entity but XML's own five, and opens nothing that a file names.
class XmlDocument {
 public:
  explicit XmlDocument(std::string_view bytes);
  XmlDocument(const XmlDocument&) = delete;
  XmlDocument& operator=(const XmlDocument&) = delete;

  // Empty, with an error, if the file is not well formed or has another root.
  std::optional<Element> root(const std::string& name);
  // Returns the name of the first element, even if what follows is not well formed.
  std::string first_name() const { return tree_.document_element().name(); }
  SourceText& source() { return source_; }

 private:
  friend class Element;
  void report_syntax(const pugi::xml_parse_result& result);
  std::size_t offset_of(const char* parsed) const { return static_cast<std::size_t>(parsed - buffer_.data()); }

  SourceText source_{""};
  std::string buffer_;  // parsed in place, so that each name's address gives its offset
  pugi::xml_document tree_;
};

class Element {
 public:
  Element(XmlDocument& document, pugi::xml_node node) : document_(&document), node_(node) {}

  std::string name() const { return node_.name(); }
  // Returns the attribute's offset in the file, or the element's offset if there is no such attribute.
  std::size_t offset(const char* attribute = "") const;
  std::size_t line() const { return document_->source_.line_of(offset()); }
  // These two describe the whole file.
  bool has_errors() const { return document_->source_.has_errors(); }
  bool has_too_many_errors() const { return document_->source_.has_too_many_errors(); }

  // Reports attributes that are unknown, repeated or malformed.
  void allow(const Names& attributes) const;
  // Returns the children with these names, and reports other children and any text as errors.
  std::vector<Element> children(const Names& names) const;

  // A look-up is empty if the attribute is absent, or is wrong and has been reported.
  bool has(const char* attribute) const { return !node_.attribute(attribute).empty(); }
  bool require(const char* attribute, std::string_view example) const;
  std::optional<std::string> text(const char* attribute) const;
  std::optional<std::size_t> keyword(const char* attribute, const Names& choices) const;
  std::optional<bool> truth(const char* attribute) const;
  std::optional<std::uint32_t> count(const char* attribute, std::uint32_t least, std::uint32_t most) const;

  // These two report at the attribute, or at the element if there is no such attribute.
  void error(const char* attribute, std::string message) const;
  template <typename First, typename... Rest>
  void error(const char* attribute, fmt::format_string<const First&, const Rest&...> pattern, const First& first,
             const Rest&... rest) const {
    error(attribute, base::format(pattern, first, rest...));
  }
  void warn(const char* attribute, std::string message) const;

  // Runs `step`, and reports at the attribute the Error that it may throw.
  template <typename Step>
  void attempt(const char* attribute, Step step) const {
    try {
      if (!has_too_many_errors()) step();
    } catch (const base::Error& failure) {
      error(attribute, failure.what());
    }
  }

 private:
  void check_references(pugi::xml_attribute attribute) const;

  XmlDocument* document_;
  pugi::xml_node node_;
};

// One name space of ids.
class IdRegister {
 public:
  // Returns the element's id, and reports an error if the id is missing, malformed or taken by another element.
  std::string declare(const Element& element);

 private:
  struct Place {
    std::size_t offset;
    std::size_t line;
  };
  std::map<std::string, Place> places_;
};

}  // namespace steer::schema
