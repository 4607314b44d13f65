// Reading a mapped file that another process has cut raises SIGBUS. For the mappings registered
// here the read gives zeros instead, and Python learns of it. The C library leaves signals alone.
#include <signal.h>
#include <sys/mman.h>

#include <atomic>

#include "arrays.hpp"

namespace pyascat {
namespace {

/// A signal handler may take no lock, so these are reused but never freed.
struct Mapping {
  std::atomic<char *> start{nullptr};
  std::atomic<std::size_t> size{0};
  std::atomic<bool> was_cut{false};
  Mapping *older = nullptr;
};
std::atomic<Mapping *> newest_mapping{nullptr};
struct sigaction earlier_action;

void on_bus_error(int number, siginfo_t *cause, void *) {
  char *const place = static_cast<char *>(cause->si_addr);
  for (Mapping *own = newest_mapping; own; own = own->older)
    if (char *const start = own->start; start && place >= start && place < start + own->size) {
      own->was_cut = true;
      if (mmap(start, own->size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) !=
          MAP_FAILED)
        return;
    }
  sigaction(number, &earlier_action, nullptr);
  raise(number);
}

/// Made and destroyed with the GIL held.
class CutGuard {
  Mapping *own = newest_mapping;

public:
  explicit CutGuard(const py::buffer &mapped) {
    if (!own) {
      struct sigaction action{};
      action.sa_sigaction = on_bus_error, action.sa_flags = SA_SIGINFO;
      sigaction(SIGBUS, &action, &earlier_action);
    }
    while (own && own->start) own = own->older;
    if (!own) own = new Mapping, own->older = newest_mapping, newest_mapping = own;
    const py::buffer_info bytes = mapped.request();
    own->was_cut = false, own->size = std::size_t(bytes.size),
    own->start = static_cast<char *>(bytes.ptr);
  }
  CutGuard(const CutGuard &) = delete;
  ~CutGuard() { own->start = nullptr; }
  bool was_cut() const { return own->was_cut; }
};

} // namespace

void init_bus_errors(py::module_ &m) {
  py::class_<CutGuard>(m, "CutGuard")
      .def(py::init<const py::buffer &>())
      .def("was_cut", &CutGuard::was_cut);
}

} // namespace pyascat
