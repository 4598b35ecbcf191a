// What a bad description is told.
#include <rapidcheck.h>

#include <algorithm>

#include "base/text.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::schema {
namespace {

using namespace testing;

std::string complaints(const std::string& bytes) {
  std::vector<std::string> lines;
  for (const Diagnostic& diagnostic : read_description(bytes).diagnostics) lines.push_back(to_text(diagnostic, "f"));
  return base::join(lines, "\n");
}

// `marked` has a ^ where its one diagnostic must point.
void check_fault(const std::string& marked, const char* part) {
  std::string text = "<simulation id='s'>\n" + marked + "</simulation>";
  text.erase(text.find('^'), 1);
  const std::string said = complaints(text);
  CAPTURE(marked);
  CHECK(said.substr(0, said.find(' ')) == base::format("f:2:{}:", marked.find('^') + 1));
  CHECK_SAYS(said, part);
  CHECK(said.find('\n') == std::string::npos);
}

TEST_CASE("each fault in the data is named at its place, with a remedy") {
  check_fault("<data><scalar id='a' ^type='dubble'/></data>", "Did you mean \"double\"?");
  check_fault("<data>^<scalar id='a'/></data>", "Add type=");
  check_fault("<data>^<field id='a' type='int'/></data>", "Add dimension=");
  check_fault("<data><field id='a' type='int' ^dimension='9'/></data>", "from 1 to 8");
  check_fault("<data><scalar id='a' type='int' ^unit='m'/></data>", "Did you mean \"units\"?");
  check_fault("<data><scalar id='a' type='int' ^type='int'/></data>", "repeated");
  check_fault("<data><scalar id='a' type='int'/><scalar ^id='a' type='int'/></data>", "already used on line 2");
  check_fault("<data><scalar id='a' type='int' min='3' ^max='2'/></data>", "Swap them");
  check_fault("<data><scalar id='a' type='double' ^max='0,5'/></data>", "decimal point");
  check_fault("<data><scalar id='a' type='bool' ^min='0'/></data>", "has no order");
  check_fault("<data><scalar id='a' type='int' ^rank='1'/></data>", "only located data has a rank");
  check_fault("<data><scalar id='a' type='int' ^distribution='distributed'/></data>", "\"located\"");
  check_fault("<data><scalar ^id='a=b' type='int'/></data>", "Rename it");
  check_fault("<data>^<group id='g'/></data>", "Add <member");
  check_fault("<data><scalar id='heat' type='int'/><group id='g'><member ^ref='Heat'/></group></data>",
              "Did you mean \"heat\"?");
}

TEST_CASE("each fault in a routine or its calls is named once, at its place") {
  check_fault("<htg><routine id='halo'/><call ref='halo'/><call ^ref='hallo'/></htg>", "Did you mean \"halo\"?");
  check_fault("<htg><call ^ref='halo'/></htg>", "Describe it as a <routine>");
  check_fault("<htg><routine id='r'><call ^ref='r'/></routine><call ref='r'/></htg>", "no recursion");
  check_fault("<htg>^<routine id='r'/></htg>", "nothing calls");
  check_fault("<htg><task id='t'>^<routine id='r'/></task></htg>", "cannot stand in <task>");
  check_fault("<htg><routine id='r'><task id='t' ^acess=''/></routine><call ref='r'/><call ref='r'/></htg>",
              "Did you mean \"access\"?");
  check_fault("<htg><routine id='r'/><task ^id='r'/><call ref='r'/></htg>", "already used");
  check_fault("<htg><routine ^id='r'/><task id='r#2'/><call ref='r'/><call ref='r'/></htg>", "Rename one");
}

TEST_CASE("routines that double at each level are refused, and not expanded") {
  std::string graph = "<routine id='r0'/>";
  for (int level = 1; level < 30; ++level)
    graph += base::format("<routine id='r{0}'><call ref='r{1}'/><call ref='r{1}'/></routine>", level, level - 1);
  const std::string said = complaints("<simulation id='s'><htg>" + graph + "<call ref='r29'/></htg></simulation>");
  CHECK_SAYS(said, "more than 10000 nodes");
  CHECK(said.find('\n') == std::string::npos);
}

TEST_CASE("each fault in process groups is named at its place, with a remedy") {
  const std::string groups =
      "<process-partition><process-group id='sea'/><process-group id='air'/></process-partition>";
  const std::string open = groups + "<htg><distributed-sections id='s'><section location='sea'>";
  const std::string graph = open + "<task id='t'/></section></distributed-sections></htg>";
  check_fault("^<process-partition/>", "Add <process-group");
  check_fault("<data><scalar id='a' type='int' ^location='sea'/></data>", "Declare it in a <process-partition>");
  check_fault(groups + "<data><scalar id='a' type='int' ^location='Sea'/></data>", "Did you mean \"sea\"?");
  check_fault(groups + "<htg>^<distributed-sections id='s'/></htg>", "Add <section");
  check_fault(open + "</section>^<section/></distributed-sections></htg>", "Add location=");
  check_fault(open + "</section><section ^location='sea'/></distributed-sections></htg>", "Merge the two");
  check_fault(open + "<breakpoint id='b' ^state='down'/></section></distributed-sections></htg>", "such as s:end");
  check_fault(open +
                  "^<distributed-sections id='n'><section "
                  "location='air'/></distributed-sections></section></distributed-sections></htg>",
              "Move them out");
  check_fault(graph + "<interaction><action id='a'><point ^node='t' position='end'/></action></interaction>",
              "common only to the group \"sea\". Use a point outside its section, such as s:end. Or give the action "
              "that group");
  check_fault(graph +
                  "<data><scalar id='x' type='int' location='air'/></data><interaction><writing data='x'><point "
                  "^node='t' position='end'/></writing></interaction>",
              "give \"x\" that group as its location");
}

TEST_CASE("each fault in a grid or in columns is named at its place, with a remedy") {
  const std::string field = "<data><field id='u' type='int' dimension='2' ";
  check_fault(field + "^origin='0'/></data>", "1 words, for 2 axes");
  check_fault(field + "^spacing='1 0'/></data>", "Give their size");
  check_fault(field + "^coordinates='u u'/></data>", "Name a field of dimension 1");
  check_fault("<data>^<particles id='p'/></data>", "Add <column");
  check_fault("<data>^<mesh id='m'><column id='x' type='real'/></mesh></data>", "this mesh has no position");
  check_fault("<data><particles id='p' ^position='X'><column id='x' type='real'/></particles></data>",
              "Did you mean \"x\"?");
  check_fault("<data><mesh id='m' position='types'><column ^id='types' type='int'/></mesh></data>",
              "Rename this column");
}

TEST_CASE("each fault in the graph is named at its place, with a remedy") {
  check_fault("<htg>^<taks id='a'/></htg>", "Did you mean \"task\"?");
  check_fault("<htg><task id='a'/><loop ^id='a'/></htg>", "already used");
  check_fault("<htg><task id='a' ^synchronous='false'/></htg>", "has no attribute");
  check_fault("<htg>^<switch id='a'/></htg>", "Add <case");
  check_fault("<htg>^<case id='a'/></htg>", "cannot stand in <htg>");
  check_fault("<htg>^words</htg>", "<!-- -->");
  check_fault("<htg/>^<htg/>", "Merge the two");
  check_fault("<htg><breakpoint id='b' ^state='open'/></htg>", "\"up\" or \"down\"");
  check_fault("<htg><loop id='l' synchronous='false'><breakpoint id='b' ^state='down'/></loop></htg>", "such as l:end");
  check_fault("<htg><loop id='l' synchronous='false'>^<breakpoint id='b'/></loop></htg>", "warning: ");
  check_fault("<htg><task id='a'><data-context ^ref='x' context='out'/></task></htg>", "declares none");
}

TEST_CASE("each fault in an interaction is named at its place, with a remedy") {
  const std::string start =
      "<htg><task id='t'/><loop id='l' synchronous='false'><task id='in'/></loop></htg><interaction>";
  check_fault(start + "^<action id='a'/></interaction>", "Add <point");
  check_fault(start + "<action id='a'>^<point node='t'/></action></interaction>", "Give begin or end");
  check_fault(start + "<action id='a'><point node='t' ^position='iterate'/></action></interaction>", "has no position");
  check_fault(start + "<action id='a'><point ^node='in' position='end'/></action></interaction>", "is not common");
  check_fault(start + "<action id='a'><point node='l' ^position='iterate'/></action></interaction>", "is not common");
  check_fault(start + "<writing ^data='x'><point node='t' position='end'/></writing></interaction>",
              "no data is called \"x\"");
}

TEST_CASE("every error is reported, in the order of the file, with columns in characters") {
  CHECK(complaints("<simulation id='\xc3\xa9\xc3\xa9' x='1'>\r\n<interaction><y/></interaction>\r\n  <data><scalar "
                   "type='int'/></data></simulation>") ==
        "f:1:21: <simulation> has no attribute \"x\". Use \"id\" or \"version\".\n"
        "f:2:14: <y> cannot stand in <interaction>. Use \"writing\" or \"action\".\n"
        "f:3:9: <scalar> has no id. Add id=\"NAME\".");
}

TEST_CASE("a file that is no description says what it is") {
  CHECK_SAYS(complaints(""), "f:1:1: the file has no element");
  CHECK_SAYS(complaints("<simulation id='s'>\n<htg>\n<task id='a'>\n</htg></simulation>"),
             "Close the <task> of line 3");
  CHECK_SAYS(complaints("<simulation id=s/>"), "straight quotes");
  CHECK_SAYS(complaints("<simulation id='s' version='2'><future/></simulation>"), "Upgrade Steer");
  CHECK_SAYS(complaints("<simulation id='a&#27;b'/>"), "\\x1b");
}

TEST_CASE("an entity is neither opened nor expanded") {
  const Scratch scratch;
  const std::string secret = scratch.write("secret", "swordfish");
  const std::string said =
      complaints("<!DOCTYPE simulation [<!ENTITY e SYSTEM 'file://" + secret + "'>]><simulation id='&e;'/>");
  CHECK_SAYS(said, "the entity \"&e;\" is not expanded");
  CHECK(said.find("swordfish") == std::string::npos);
}

TEST_CASE("nesting and errors are bounded") {
  const auto nested = [](int depth) {
    std::string text = "<simulation id='s'><htg>";
    for (int level = 0; level < depth; ++level) text += base::format("<loop id='l{}'>", level);
    for (int level = 0; level < depth; ++level) text += "</loop>";
    return text + "</htg></simulation>";
  };
  CHECK(complaints(nested(32)) == "");
  CHECK_SAYS(complaints(nested(33)), "more than 32 deep");
  CHECK_SAYS(complaints(nested(100000)), "more than 32 deep");
  std::string noise = "<simulation id='s'>";
  for (int i = 0; i < 5000; ++i) noise += "<x/>";
  CHECK(read_description(noise + "</simulation>").diagnostics.size() == 501);
}

TEST_CASE("a damaged file gives a description or an error, in printable text") {
  const std::string whole = fixture("version-1/heat.xml");
  check_property([&] {
    std::string text = whole;
    for (int damage = pick(1, 3); damage > 0; --damage) {
      text.replace(pick(0, static_cast<int>(text.size()) - 1), pick(0, 12),
                   std::string(pick(0, 2), static_cast<char>(pick(0, 255))));
    }
    const DescriptionResult reading = read_description(text);
    RC_ASSERT(reading.description.has_value() == std::ranges::none_of(reading.diagnostics, &Diagnostic::is_error));
    for (const Diagnostic& diagnostic : reading.diagnostics)
      RC_ASSERT(base::printable(diagnostic.message) == diagnostic.message);
  });
}

}  // namespace
}  // namespace steer::schema
