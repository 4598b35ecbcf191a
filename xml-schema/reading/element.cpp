#include "xml-schema/reading/element.hpp"

#include <algorithm>
#include <set>

#include "base/text_file.hpp"

namespace steer::schema {
namespace {

using base::quote;

constexpr std::size_t longest_id = 200;

std::size_t position_in(const Names& names, std::string_view name) {
  return static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
}

// The encoding for bytes that are not UTF-8. An editor may change the encoding and keep the declaration, so a declared
// UTF or ASCII is then wrong. Windows-1252 has every printable character of Latin-1, and is often declared as Latin-1.
std::string legacy_encoding(std::string_view bytes) {
  pugi::xml_document head;
  head.load_buffer(bytes.data(), std::min<std::size_t>(bytes.size(), 1024), pugi::parse_declaration,
                   pugi::encoding_utf8);
  const std::string name = head.first_child().attribute("encoding").as_string("UTF-8");
  const std::string word = base::lower(name);
  const bool western = word.starts_with("utf") || word.ends_with("ascii") || word == "iso-8859-1" || word == "latin-1";
  // After a slash, iconv would take an option such as IGNORE.
  return western || name.find('/') != std::string::npos ? "WINDOWS-1252" : name;
}

bool is_known_reference(std::string_view name) {
  if (name == "lt" || name == "gt" || name == "amp" || name == "quot" || name == "apos") return true;
  if (!name.starts_with('#')) return false;
  const bool hex = name.starts_with("#x");
  const std::string_view digits = name.substr(hex ? 2 : 1);
  return digits.find_first_not_of(hex ? "0123456789abcdefABCDEF" : "0123456789") == std::string_view::npos &&
         digits.find_first_not_of('0') != std::string_view::npos && digits.size() <= 7;
}

// Whether `node` had no end tag yet where the parser stopped. Only a last child in the partial tree can be open.
bool is_left_open(const std::string& text, pugi::xml_node node, std::size_t offset) {
  const auto start = static_cast<std::size_t>(node.offset_debug());
  const std::size_t close = text.find('>', start);
  if (close == std::string::npos || text[close - 1] == '/') return false;
  const std::size_t end_tag = text.find(std::string("</") + node.name() + ">", start);
  return end_tag == std::string::npos || end_tag + 2 >= offset;
}

}  // namespace

XmlDocument::XmlDocument(std::string_view bytes) {
  try {
    source_ = SourceText(base::decode_text(bytes, legacy_encoding(bytes)));
  } catch (const base::Error& failure) {
    source_.error(0, failure.what());
    return;
  }
  if (const std::size_t zero = source_.text().find('\0'); zero != std::string::npos) {
    source_.error(zero, "the file has a zero byte, so it is not text. Check that it is the right file.");
    return;
  }
  buffer_ = source_.text() + '\n';  // pugixml overwrites the last character of a buffer that it parses in place
  const pugi::xml_parse_result result = tree_.load_buffer_inplace(
      buffer_.data(), buffer_.size(), pugi::parse_default | pugi::parse_fragment, pugi::encoding_utf8);
  if (!result) report_syntax(result);
}

void XmlDocument::report_syntax(const pugi::xml_parse_result& result) {
  const auto offset = static_cast<std::size_t>(result.offset);
  std::string remedy = "Write each tag as <name attribute=\"value\"> or </name>.";
  if (result.status == pugi::status_bad_attribute || result.status == pugi::status_bad_start_element) {
    remedy = "Write each attribute as name=\"value\", with straight quotes, and end the tag with > or />.";
  } else if (result.status == pugi::status_bad_comment) {
    remedy = "End the comment with -->.";
  } else if (result.status == pugi::status_end_element_mismatch) {
    remedy = "Remove this end tag, or add its start tag.";
    pugi::xml_node node = tree_.last_child();
    for (int depth = 0; node.type() == pugi::node_element && depth < 100; node = node.last_child(), ++depth) {
      if (!is_left_open(source_.text(), node, offset)) break;
      remedy = base::format("Close the <{0}> of line {1} with </{0}>, or end its tag with />.",
                            base::printable(node.name()), source_.line_of(offset_of(node.name())));
    }
  }
  source_.error(offset,
                base::format("this is not well-formed XML ({}). {}", base::lower(result.description()), remedy));
}

std::optional<Element> XmlDocument::root(const std::string& name) {
  if (source_.has_errors()) return std::nullopt;
  const std::vector<Element> roots = Element(*this, tree_).children({name});
  if (roots.size() > 1) roots[1].error("", "a file has one <{}>. Move this one to a file of its own.", name);
  if (!roots.empty()) return roots.front();
  const char* attributes = name == "plan" || name == "platform" ? "" : " id=\"NAME\"";
  if (!source_.has_errors())
    source_.error(0, base::format("the file has no element. Start it with <{}{}>.", name, attributes));
  return std::nullopt;
}

void Element::allow(const Names& attributes) const {
  std::set<std::string_view> seen;
  for (const pugi::xml_attribute attribute : node_.attributes()) {
    if (has_too_many_errors()) return;
    const std::string_view key = attribute.name();
    const std::size_t at = document_->offset_of(attribute.name());
    const bool for_editors = key == "xmlns" || key.starts_with("xmlns:") || key.starts_with("xsi:");
    if (!seen.insert(key).second) {
      document_->source_.error(at, base::format("the attribute {} is repeated. Keep one.", quote(key)));
    } else if (!for_editors && position_in(attributes, key) == attributes.size()) {
      document_->source_.error(at, base::format("<{}> has no attribute {}. {}", name(), quote(key),
                                                attributes.empty() ? "Remove it." : base::suggest(key, attributes)));
    } else {
      check_references(attribute);
    }
  }
}

// pugixml silently keeps a reference that it cannot expand, so this checks the value as the file has it.
void Element::check_references(pugi::xml_attribute attribute) const {
  const std::string_view text = document_->source_.text();
  const std::size_t open = text.find_first_of("\"'", document_->offset_of(attribute.name()));
  const std::string_view raw = text.substr(open + 1, text.find(text[open], open + 1) - open - 1);
  for (std::size_t at = raw.find_first_of("&<"); at != std::string_view::npos; at = raw.find_first_of("&<", at + 1)) {
    const std::size_t end = raw.find(';', at);
    if (raw[at] == '<' || end == std::string_view::npos) {
      return document_->source_.error(open + 1 + at, base::format("a bare {} cannot stand in a value. Write {}.",
                                                                  raw[at], raw[at] == '<' ? "&lt;" : "&amp;"));
    }
    if (!is_known_reference(raw.substr(at + 1, end - at - 1))) {
      return document_->source_.error(
          open + 1 + at,
          base::format("the entity {} is not expanded. Write the text itself.", quote(raw.substr(at, end - at + 1))));
    }
  }
}

std::vector<Element> Element::children(const Names& names) const {
  const std::string here =
      node_.type() == pugi::node_document ? "at the top of the file" : base::format("in <{}>", name());
  std::vector<Element> found;
  for (const pugi::xml_node child : node_.children()) {
    if (has_too_many_errors()) return {};
    const Element element(*document_, child);
    if (child.type() != pugi::node_element) {
      const std::size_t at = document_->source_.text().find_first_not_of(" \t\n", document_->offset_of(child.value()));
      document_->source_.error(at, base::format("the text {} means nothing {}. Remove it, or put it in <!-- -->.",
                                                quote(base::trim(child.value())), here));
    } else if (position_in(names, child.name()) == names.size()) {
      element.error("", "<{}> cannot stand {}. {}", base::printable(child.name()), here,
                    names.empty() ? "Move it out." : base::suggest(child.name(), names));
    } else {
      found.push_back(element);
    }
  }
  return found;
}

bool Element::require(const char* attribute, std::string_view example) const {
  if (!has(attribute)) error("", base::format("<{0}> has no {1}. Add {1}=\"{2}\".", name(), attribute, example));
  return has(attribute);
}

std::optional<std::string> Element::text(const char* attribute) const {
  if (!has(attribute)) return std::nullopt;
  std::string value(base::trim(node_.attribute(attribute).value()));
  if (base::printable(value) == value) return value;
  error(attribute, base::format("{}={} has a control character. Remove it.", attribute, quote(value)));
  return std::nullopt;
}

std::optional<std::size_t> Element::keyword(const char* attribute, const Names& choices) const {
  const auto value = text(attribute);
  if (!value) return std::nullopt;
  if (const std::size_t index = position_in(choices, base::lower(*value)); index < choices.size()) return index;
  error(attribute, base::format("the {} of a <{}> cannot be {}. {}", attribute, name(), quote(*value),
                                base::suggest(*value, choices)));
  return std::nullopt;
}

std::optional<bool> Element::truth(const char* attribute) const {
  const auto index = keyword(attribute, {"true", "false", "1", "0"});
  return index ? std::optional(*index % 2 == 0) : std::nullopt;
}

std::optional<std::uint32_t> Element::count(const char* attribute, std::uint32_t least, std::uint32_t most) const {
  const auto value = text(attribute);
  if (!value) return std::nullopt;
  const auto number = base::parse_count(value->substr(value->starts_with('+') ? 1 : 0));
  if (number && *number >= least && *number <= most) return static_cast<std::uint32_t>(*number);
  error(attribute,
        base::format("{} cannot be {}. Give a whole number from {} to {}.", attribute, quote(*value), least, most));
  return std::nullopt;
}

std::size_t Element::offset(const char* attribute) const {
  return has(attribute) ? document_->offset_of(node_.attribute(attribute).name())
                        : document_->offset_of(node_.name()) - 1;
}

void Element::error(const char* attribute, std::string message) const {
  document_->source_.error(offset(attribute), std::move(message));
}

void Element::warn(const char* attribute, std::string message) const {
  document_->source_.warn(offset(attribute), std::move(message));
}

std::string IdRegister::declare(const Element& element) {
  element.require("id", "NAME");
  const auto id = element.text("id");
  if (!id) return "";
  const auto first = places_.emplace(*id, Place{element.offset(), element.line()}).first;
  if (id->empty() || id->size() > longest_id) {
    element.error("id", "the id {} has {} bytes. Give it from 1 to {}.", quote(*id), id->size(), longest_id);
  } else if (first->second.offset != element.offset()) {
    element.error("id", "the id {} is already used on line {}. Rename one of them.{}", quote(*id), first->second.line,
                  element.name() == "task"
                      ? " If it is one routine, describe it as a <routine>, with a <call> in each place."
                      : "");
  } else if (places_.size() > most_ids) {
    element.error("id", "{} is past the limit of {} ids of its kind. Describe fewer.", quote(*id), most_ids);
  }
  return *id;
}

}  // namespace steer::schema
