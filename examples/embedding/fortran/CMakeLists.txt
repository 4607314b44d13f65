cmake_minimum_required(VERSION 3.20)
project(winds LANGUAGES Fortran)

find_package(pyascat CONFIG REQUIRED)
# Compiled Fortran modules differ between compilers, so pyascat ships the source of its own.
get_target_property(headers pyascat::pyascat INTERFACE_INCLUDE_DIRECTORIES)
add_executable(winds ${headers}/pyascat/pyascat.f90 winds.f90)
target_link_libraries(winds PRIVATE pyascat::pyascat)
