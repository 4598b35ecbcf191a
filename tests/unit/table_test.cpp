// A source's file, as people and their programs save it.
#include "xml-schema/coupling/table.hpp"

#include <rapidcheck.h>

#include <algorithm>
#include <map>

#include "tests/unit/support.hpp"
#include "xml-schema/value.hpp"

namespace steer::testing {
namespace {

using Settings = std::map<std::string, std::string>;

struct Case {
  std::string text;
  std::string expected;
  Settings settings;
};

// "0 1.5|1 2.5|", or else the error.
std::string read_table_text(const std::string& text, Settings settings = {}) try {
  settings.emplace("type", "double");
  const schema::TableForm form = schema::table_form_of([&](const char* id) { return settings[id]; });
  std::string rows;
  read_table(text, "f", form, [&](double time, std::span<const std::byte> values) {
    rows += base::format("{}", time);
    if (form.content == schema::Content::string)
      rows.append(" ").append(reinterpret_cast<const char*>(values.data()), values.size());
    for (std::size_t at = 0; form.content != schema::Content::string && at < values.size(); at += size_of(form.type))
      rows += " " + schema::to_text(load(form.type, &values[at]));
    rows += "|";
  });
  return rows;
} catch (const base::Error& failure) {
  return failure.what();
}

void check_all(const std::vector<Case>& cases) {
  for (const Case& one : cases) {
    CAPTURE(one.text);
    const std::string got = read_table_text(one.text, one.settings);
    CAPTURE(got);
    CHECK((one.expected.ends_with('|') ? got : got.substr(0, one.expected.size())) == one.expected);
  }
}

TEST_CASE("a table is read whatever stands above its rows, and whatever separates them") {
  for (const std::string text : {"0,1.5\n2,-3",
                                 "\xef\xbb\xbftime,q\r\n0,1.5\r\n2,-3\r\n",
                                 "time,2m_temperature\n0,1.5\n2,-3\n",
                                 "10min_steps,rain\n0,1.5\n2,-3\n",
                                 "time,850\n0,1.5\n2,-3\n",
                                 "day,850\n0,1.5\n2,-3\n",
                                 "time,q\ns,m3/s\n0,1.5\n2,-3\n",
                                 "time,q\n[h],1\n0,1.5\n2,-3\n",
                                 "time,q\n,mm\n0,1.5\n2,-3\n",
                                 "Zeit;Abfluss\ns;m³/s\n0;1,5\n2;-3\n",
                                 "time\tflow, m3/s\n0\t1.5\n2\t-3\n",
                                 "time\tq\n0\t1,5\n2\t-3,0\n",
                                 "time,flow; mean\n0,1.5\n2,-3\n",
                                 "sep=,\ntime,q\n0,1.5\n2,-3\n",
                                 "\"sep=|\"\n0|1,5\n2|-3\n",
                                 "sep=;;\ntime;q\n0;1,5\n2;-3\n",
                                 "\"time\",\"q\"\n\"0\",\"1,5\"\n\"2\",\"-3\"\n",
                                 "time, q\n0, 1.5\n2 ,\t-3\n",
                                 "time (s)   flow (m3 s-1)\n  0   1.5\n  2  -3\n",
                                 "time q\n0,0 1,5\n2,0 -3\n",
                                 "0\t1.5\n2 -3\n",
                                 "Rain at the station\n0 1.5\n2 -3\n",
                                 "Rain in 2024\n\ntime,q\n0,1.5\n2,-3\n",
                                 "Station,42\nExported,2024-01-01\n\ntime,q\n0,1.5\n\n2,-3\n,\n",
                                 "time,q,\n0,1.5,\n2,-3,\n",
                                 "time,,q\n0,,1.5\n2,,-3\n",
                                 "# time q\n0 1.5\n# more\n2 -3\n",
                                 "# a \"remark\n0 1.5\n2 -3\n",
                                 ",time,q\n0,0.0,1.5\n7,2.0,-3.0\n",
                                 "Unnamed: 0,t,q\n0,0,1.5\n1,2,-3\n",
                                 ",q\n0.0,1.5\n2.0,-3\n",
                                 "\"\",\"time\",\"q\"\n\"a\",0,1.5\n\"b\",2,-3\n",
                                 "\"\";\"time\";\"q\"\n\"1\";0;1,5\n\"2\";2;-3\n",
                                 "\"time\" \"q\"\n\"1\" 0 1.5\n\"2\" 2 -3\n",
                                 "#,time,q\n1,0,1.5\n2,2,-3\n",
                                 "\ttime\tq\n0\t0\t1.5\n1\t2\t-3\n",
                                 "day,t\n0,1.5\n2,−3\n",
                                 "time,q\n-,mm\n0,1.5\n2,-3\n",
                                 "\"time\",\"flow\n(mean)\"\n0,1.5D0\n2,-3\n"})
    check_all({{text, "0 1.5|2 -3|"}});
}

TEST_CASE("an empty cell, or a row of another width, is refused at its place") {
  check_all({{"t,a,b\n0,1,2\n1,,3\n", R"(f:3:3: the column "a" is empty in this row)"},
             {"t\ta\tb\n0\t\t2\n", R"(f:2:3: the column "a" is empty in this row)"},
             {"0\t1\t2\n1\t5\t\n", "f:2:5: column 3 is empty in this row"},
             {"0,,2\n1,,3\n", "f:1:3: column 2 is empty"},
             {"t;a;b\n0;1;\n1;2;\n", R"(f:2:5: the column "b" is empty)"},
             {"t,a\n0,\"\"\n", R"(f:2:3: the column "a" is empty)"},
             {"t\ta\tb\n\t5\t6\n1\t5\t6\n", "f:2:1: the time is empty"},
             {"t a b\n0 1 2\n1   2\n", "f:3:6: the row has 2 cells, and line 1 has 3"},
             {"t a b\n0   2\n1   2\n", "f:2:6: the row has 2 cells, and line 1 has 3"},
             {"0,1\n1,2,3\n", "f:2:5: the row has 3 cells, and line 1 has 2"},
             {"time,q\n0,1,5\n1,2,5\n", "f:2:5: the row has 3 cells, and the heading has 2. A number with a decimal"},
             {"t,,b\n0,,2\n1,5,3\n", "f:3:3: column 2 has a value here"},
             {"0,1,2\n1,3,\n2\n", "0 1 2|1 3|2|", {{"ragged", "true"}}},
             {"0,1,,2\n", "f:1:5: column 3 is empty", {{"ragged", "true"}}},
             {"time,values\n0,1,2,3\n", "0 1 2 3|", {{"time-column", "1"}}},
             {"0\t\t1\n10\t2\n", "0 1|10 2|", {{"separator", "blanks"}}}});
}

TEST_CASE("a row that is wrong is never taken for a heading") {
  check_all({{"t,q\nNA,1.5\n1,2\n", R"(f:2:1: the time: "NA" is not a number)"},
             {"a,b\nNA,NA\n1,2\n", R"(f:2:1: the time: "NA" is not a number)"},
             {"t,q\n-,1.5\n1,2\n", R"(f:2:1: the time: "-" is not a number)"},
             {"NA,true\n1,false\n", R"(f:1:1: the time: "NA")", {{"type", "bool"}}},
             {"t,say\n,a\n1,b\n", "f:2:1: under the heading", {{"type", "string"}}},
             {"0,1\n########,2\n", R"(f:2:1: the time: "########" is not a number)"},
             {"####\n###,,\n0,1\n", "0 1|"},
             {"#N/A,1\n1,2\n", R"(f:1:1: the time: "#N/A" is not a number)"},
             {"t,q\n0 s,1.5 m\n1,2\n", R"(f:2:1: the time: "0 s" is not a number)"},
             {"time,q\nabc,def\n1,2\n", R"(f:2:1: under the heading, "abc" is neither)"},
             {"date,q\n2024-01-01,1.5\n", R"(f:2:1: the time "2024-01-01" is not a number. A model has no calendar)"},
             {"time,q\n0,1\nTotal,1\n", R"(f:3:1: the time: "Total")"},
             {"time,q\n0,1 234\n", R"(f:2:3: in the column "q", "1 234" is not a number)"},
             {"0,1 234\n", R"(f:1:3: in column 2, "1 234" is not a number)"},
             {"time\tflow rate\n0\t1 234\n", R"(f:2:3: in the column "flow rate", "1 234" is not)"},
             {"t,é,b\n0,é,x\n", R"(f:2:5: in the column "b")", {{"value-columns", "b"}}},
             {"0,\"1\"5\n", "f:1:3: in column 2"},
             {"0,1\n1,\"2\n", "f:2:3: a quote is never closed"},
             {"2,1\n1,1\n", "f:2:1: the time 1 comes after 2"},
             {"time,q\n", "f:1:1: the file has no row"},
             {"", "f:1:1: the file has no row"},
             {"PK\3\4", "f:1:1: this is a workbook"}});
}

TEST_CASE("a comma in a number is a decimal one only where it cannot stand between thousands") {
  check_all({{"0;1,234\n1;2,5\n", "0 1.234|1 2.5|"},
             {"0;1.234\n1;2.500\n2;987\n", R"(f:1:3: the point of "1.234" may be a decimal one)"},
             {"0;1.234\n1;2.5\n", "0 1.234|1 2.5|"},
             {"0;1.234\n", "0 1.234|", {{"decimal", "point"}}},
             {"0,1.234\n", "0 1.234|"},
             {"0;0,234\n", "0 0.234|"},
             {"0;1,234\n1;999\n", R"(f:1:3: the comma of "1,234" may be a decimal one)"},
             {"0,\"1,234\"\n", R"(f:1:3: the comma of "1,234")"},
             {"0;1,234\n", "0 1.234|", {{"decimal", "comma"}}},
             {"0;1.234\n", R"(f:1:3: in column 2, "1.234" has a point)", {{"decimal", "comma"}}},
             {"0;2,5\n1;1.234\n", R"(f:2:3: in column 2, "1.234" has a point, and "2,5" on line 1 has a comma)"},
             {"0.5\t1,234\n", R"(f:1:5: in column 2, "1,234" has a comma, and "0.5")"},
             {"0;1.234,5\n", R"(f:1:3: in column 2, "1.234,5" is not a number)"}});
}

TEST_CASE("a source names its columns, and must where the first may not be the time") {
  const std::string table = "site,step,Time [s],\"wind, gust\",rain (mm),note\nBern,1,0,3,4,\nBern,2,0.5,5,6,wet\n";
  check_all({{table, "0 4 3|0.5 6 5|", {{"time-column", "time"}, {"value-columns", "rain, \"wind, gust\""}}},
             {table, "1 4|2 6|", {{"time-column", "2"}, {"value-columns", "5"}}},
             {table, R"(f:1:11: column 3 is called "Time [s]", and is not the first)"},
             {table, R"(f:1:1: the column "site" comes before the time)", {{"time-column", "time"}}},
             {table,
              R"(f:1:1: no column is called "rein". Did you mean "rain"?)",
              {{"time-column", "3"}, {"value-columns", "rein"}}},
             {table, "f:2:1: there is no column 9", {{"time-column", "3"}, {"value-columns", "9"}}},
             {"index,day,q\n0,5,1\n", "f:1:1: the first column may be row numbers"},
             {"index,day,q\n0,5,1\n", "5 1|", {{"time-column", "day"}}},
             {"RECORD,Zeit,q\n1,0,5\n", "f:1:1: the first column may be row numbers"},
             {",day,q\n0,5,1\n", "f:1:1: the first column may be row numbers"},
             {"\"1\",5,1\n", "f:1:1: the first column is in quotes"},
             {"day q\n1 5 1\n", "f:2:5: the row has 3 cells, and the heading has 2"},
             {"day q\n1 5 1\n", "5 1|", {{"time-column", "2"}}},
             {"q,time\n1,5\n", R"(f:1:3: column 2 is called "time")"},
             {"t,10,2\n0,7,8\n", "0 8 7|", {{"value-columns", "2, 10"}}},
             {"t,T,a,a\n0,7,8,9\n", "0 7|", {{"value-columns", "T"}}},
             {"t,T,a,a\n0,7,8,9\n", R"(f:1:7: columns 3 and 4 are both called "a")", {{"value-columns", "a"}}},
             {"# t a b\n0 7 8\n", "0 8|", {{"value-columns", "b"}}},
             {"0 7 8\n", R"(f:1:1: no column is called "b", since no heading)", {{"value-columns", "b"}}}});
}

TEST_CASE("the units that a table states must be those of the model") {
  const Settings litres{{"units", "L/s"}};
  const std::string logger = "TOA5,hill,CR1000\nTIMESTAMP,Sec,Rain\nTS,s,cm\n,Smp,Tot\n2020-01-01 00:00:00,0,1.5\n";
  check_all(
      {{"t,q\ns,dm3 s-1\n0,1\n", "0 1|", litres},
       {"t,q\ns,-\n0,1\n", "0 1|", litres},
       {"t,q (at the gate)\n0,1\n", "0 1|", litres},
       {"t,rain (mm/h)\n0,1\n", R"(f:1:3: the column is in "mm/h")", {{"units", "mm"}}},
       {"t,T (F)\n0,1\n", R"(f:1:3: the column is in "F")", {{"units", "degC"}}},
       {"t,rain / cm\n0,1\n", R"(f:1:3: the column is in "cm")", {{"units", "mm"}}},
       {"t,\"Temp, °F (LGR S/N: 1)\"\n0,1\n", R"(f:1:3: the column is in "°F")", {{"units", "degC"}}},
       {"t,\"q, min\"\n0,1\n", "0 1|", litres},
       {logger, "0 1.5|", {{"units", "cm"}, {"time-column", "Sec"}, {"value-columns", "Rain"}}},
       {logger, R"(f:3:6: the column is in "cm")", {{"units", "mm"}, {"time-column", "2"}, {"value-columns", "3"}}},
       {"t,sensor (2)\n0,1\n", "0 1|", {{"units", "%"}}},
       {"t,q\ns,m3/s\n0,1\n", R"(f:2:3: the column is in "m3/s", and the source has the units "L/s")", litres},
       {"t,q\n(s),(kg)\n0,1\n", R"(f:2:5: the column is in "kg")", litres},
       {"t q [m3/s]\n0 1\n", R"(f:1:3: the column is in "m3/s")", litres},
       {"t,q,m\ns,L/s,kg\n0,1,2\n", "0 1|", {{"units", "L/s"}, {"value-columns", "q"}}},
       {"t,q\ns,mm\n0,1\n", R"(f:2:3: the column is in "mm", and a receiver)", {{"receivers-units", "mm\nm"}}}});
}

TEST_CASE("strings, bytes, truth values and complex numbers are cells too") {
  check_all({{"t,say\n0,a;b\n1,\"c,\"\"d\"\"\n#e\"\n2,\n", "0 a;b|1 c,\"d\"\n#e|2 |", {{"type", "string"}}},
             {"0\ttwo words, 1,5\n", "0 two words, 1,5|", {{"type", "string"}}},
             {"0,a,b\n", "f:1:5: the row has 2 texts", {{"type", "string"}}},
             {"0 ff00 01\n1\n", "0 255 0 1|1|", {{"type", "bytes"}}},
             {"t,on\n0,TRUE\n1,off\n", "0 true|1 false|", {{"type", "bool"}}},
             {"0 (1,2) 1.5-2i\n", "0 1+2i 1.5-2i|", {{"type", "complex128"}}},
             {"0;1,2\n", R"(f:1:3: in column 2, "1,2" is not a complex)", {{"type", "complex128"}}}});
}

TEST_CASE("any table gives its numbers however it is saved, and none once a cell is lost") {
  check_property([] {
    const char separator = ",;\t "[pick(0, 3)];
    const bool has_labels = separator != ' ' && pick(0, 1) == 1;
    const bool has_heading = has_labels || pick(0, 1) == 1;
    const bool has_commas = (separator != ' ' || has_heading) && pick(0, 1) == 1;
    const bool has_quotes = (has_commas && separator == ',') || pick(0, 1) == 1;
    const int width = pick(2, 5);
    const int power = pick(-30, 30);
    std::vector<std::vector<std::string>> lines;
    if (has_heading) {
      lines.push_back({"time"});
      for (int column = 1; column < width; ++column) lines.back().push_back(base::format("{}m_wind", column));
      if (pick(0, 1) == 1) lines.emplace_back(width, "s");
    }
    const int above = static_cast<int>(lines.size());
    std::string expected;
    const int rows = pick(2, 6);
    for (int row = 0; row < rows; ++row, expected += "|") {
      lines.emplace_back();
      for (int column = 0; column < width; ++column) {
        std::string cell = base::format("{}.{}e{}", column == 0 ? row : pick(-2000, 2000), pick(0, 9999), power);
        expected += base::format("{}{}", column == 0 ? "" : " ", std::stod(cell));
        if (has_commas) std::ranges::replace(cell, '.', ',');
        lines.back().push_back(has_quotes ? '"' + cell + '"' : cell);
      }
    }
    const std::string end =
        std::string(separator != ' ' && pick(0, 3) == 0 ? 1 : 0, separator) + (pick(0, 1) == 1 ? "\r\n" : "\n");
    const auto saved = [&] {
      std::string text;
      for (int line = 0; line < std::ssize(lines); ++line) {
        if (has_labels) text += (line < above ? "" : base::format("{}", line)) + separator;
        text += base::join(lines[line], {&separator, 1}) + end;
      }
      return text;
    };
    RC_LOG() << saved();
    RC_ASSERT(read_table_text(saved()) == expected);
    lines[above + pick(0, rows - 1)][pick(0, width - 1)].clear();
    RC_LOG() << saved();
    RC_ASSERT(read_table_text(saved()).starts_with("f:"));
  });
}

}  // namespace
}  // namespace steer::testing
