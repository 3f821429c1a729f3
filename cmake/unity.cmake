# SPDX-License-Identifier: GPL-3.0-or-later
# Compiles a target's sources in groups, as GNU Radio's and pybind11's headers take longer
# than the code that uses them. A source's UNITY_GROUP names its group.
function(compile_in_groups target)
    set_target_properties(${target} PROPERTIES
        UNITY_BUILD ON UNITY_BUILD_MODE GROUP EXPORT_COMPILE_COMMANDS OFF)
    # This twin is never built. It gives clang-tidy and editors a command for each file.
    get_target_property(sources ${target} SOURCES)
    add_library(${target}-by-file OBJECT EXCLUDE_FROM_ALL ${sources})
    foreach(property INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_OPTIONS LINK_LIBRARIES)
        get_property(value TARGET ${target} PROPERTY ${property})
        set_property(TARGET ${target}-by-file PROPERTY ${property} ${value})
    endforeach()
endfunction()
