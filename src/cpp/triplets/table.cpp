#include "triplets/table.hpp"

#include <cmath>
#include <map>

#include "base/words.hpp"

namespace pyascat {
namespace {

constexpr int kMostCells = 2048, kMostPatterns = 8192, kMostPhases = 8;
constexpr int kFarthestEntry = 64, kFarthestLine = 400;
// Each phase is refined sixteenfold when the table is used, so phased entries count that much.
constexpr Index kMostEntries = 2'000'000;

class TableParser {
  WordReader reader;
  Table table;
  std::map<std::string, int> pattern_numbers;
  Index entry_count = 0;

  int known_pattern() {
    const std::string name = reader.word("a pattern name");
    const auto found = pattern_numbers.find(name);
    if (found == pattern_numbers.end()) reader.fail("pattern '" + name + "' is not defined above");
    return found->second;
  }

  void read_pattern() {
    Pattern pattern;
    pattern.name = reader.word("the pattern's name");
    if (reader.has_word()) {
      pattern.line_phases = reader.integer("the number of line phases", 1, kMostPhases);
      pattern.node_phases = reader.integer("the number of node phases", 1, kMostPhases);
    }
    pattern.phases.resize(pattern.line_phases * pattern.node_phases);
    if (!pattern_numbers.emplace(pattern.name, int(table.patterns.size())).second)
      reader.fail("pattern '" + pattern.name + "' is defined twice");
    if (table.patterns.size() == kMostPatterns) reader.fail("more than 8192 patterns");
    table.patterns.push_back(pattern);
  }

  void read_weights(int phase) {
    if (table.patterns.empty()) reader.fail("weights come before any pattern");
    Pattern &pattern = table.patterns.back();
    const int line = reader.integer("the line offset", -kFarthestEntry, kFarthestEntry);
    int node = reader.integer("the node offset", -kFarthestEntry, kFarthestEntry);
    do {
      const auto weight = float(reader.number("a weight", -1e6, 1e6));
      if (weight < 0 && pattern.fallback < 0)
        reader.fail("a weight is " + std::to_string(weight) +
                    ", so its pattern needs a 'fallback' line above it, in format version 2");
      if (node > kFarthestEntry) reader.fail("the weights run past node offset 64");
      if (std::abs(weight) > 1e-20f) pattern.phases[phase].push_back({line, node, weight});
      ++node;
      entry_count += pattern.phases.size() > 1 ? 16 : 1;
      if (entry_count > kMostEntries) reader.fail("the table has too many weights");
    } while (reader.has_word());
  }

  void read_fallback() {
    const int number = known_pattern();
    Pattern &pattern = table.patterns.back();
    const Pattern &fallback = table.patterns[number];
    if (&fallback == &pattern || fallback.fallback >= 0 ||
        fallback.line_phases != pattern.line_phases || fallback.node_phases != pattern.node_phases)
      reader.fail("a fallback must be another pattern with the same phases, and none of its own");
    pattern.fallback = number;
  }

  int read_phase() {
    if (table.patterns.empty()) reader.fail("a phase comes before any pattern");
    const Pattern &pattern = table.patterns.back();
    const int line_phase = reader.integer("the line phase", 0, pattern.line_phases - 1);
    return line_phase * pattern.node_phases +
           reader.integer("the node phase", 0, pattern.node_phases - 1);
  }

  void read_cell() {
    if (table.node_count == 0) reader.fail("'nodes' must come before the cells");
    const int expected = int(table.cells.size()) + 1, last_node = table.node_count - 1;
    if (reader.integer("the cell number", 1, kMostCells) != expected)
      reader.fail("expected cell " + std::to_string(expected));
    TableCell cell{};
    cell.line = float(reader.number("the centre's line", -1, 1));
    cell.node = float(reader.number("the centre's node", 0, last_node));
    cell.incidence_deg = float(reader.number("the incidence", 0, 90));
    for (Placement &view : cell.views) {
      view.pattern = known_pattern();
      view.line = reader.integer("a pattern's line", -kFarthestLine, kFarthestLine);
      view.node = reader.integer("a pattern's node", -kFarthestEntry, last_node + kFarthestEntry);
    }
    table.cells.push_back(cell);
  }

  void finish() {
    if (table.cells.size() < 2 || table.cells.size() % 2 != 0)
      reader.fail("a table needs an even number of cells, half for each swath");
    for (Pattern &pattern : table.patterns)
      for (auto &entries : pattern.phases) {
        const auto before = [](const Entry &a, const Entry &b) {
          return a.line != b.line ? a.line < b.line : a.node < b.node;
        };
        std::sort(entries.begin(), entries.end(), before);
        const std::string subject = "pattern '" + pattern.name + "' ";
        if (entries.empty()) throw std::invalid_argument(subject + "has a phase with no weight");
        double total = 0, magnitude = 0;
        for (const Entry &entry : entries)
          total += entry.weight, magnitude += std::abs(entry.weight);
        if (total < 0.1 * magnitude)
          throw std::invalid_argument(subject + "has a phase whose weights nearly cancel");
        for (std::size_t i = 1; i < entries.size(); ++i)
          if (!before(entries[i - 1], entries[i]))
            throw std::invalid_argument(subject + "weights one measurement twice");
      }
  }

public:
  explicit TableParser(const std::string &text) : reader(text, "pyascat-table", 2) {}

  Table parse() {
    for (int phase = 0; reader.next_line();) {
      const std::string keyword = reader.keyword();
      if (keyword == "name") {
        table.name = reader.word("the name");
      } else if (keyword == "nodes" && table.cells.empty()) {
        table.node_count = reader.integer("the number of nodes", 2, 4096);
      } else if (keyword == "row_step") {
        table.row_step = reader.integer("the row step", 1, 32);
      } else if (keyword == "pattern") {
        read_pattern(), phase = 0;
      } else if (keyword == "fallback" && reader.version() >= 2) {
        read_fallback();
      } else if (keyword == "phase") {
        phase = read_phase();
      } else if (keyword == "weights") {
        read_weights(phase);
      } else if (keyword == "cell") {
        read_cell();
      } else {
        reader.fail("unexpected keyword '" + keyword + "'");
      }
    }
    finish();
    return table;
  }
};

} // namespace

Table parse_table(const std::string &text) { return TableParser(text).parse(); }

} // namespace pyascat
