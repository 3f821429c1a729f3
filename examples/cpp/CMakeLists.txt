# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(uwbstc-example LANGUAGES C CXX)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-uwbstc REQUIRED)

add_executable(loopback loopback.cc)
target_link_libraries(loopback gnuradio::gnuradio-uwbstc gnuradio::gnuradio-blocks)
