cmake_minimum_required(VERSION 3.20)
project(winds LANGUAGES C)

find_package(pyascat CONFIG REQUIRED)
add_executable(winds winds.c)
target_link_libraries(winds PRIVATE pyascat::pyascat)
