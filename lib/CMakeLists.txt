# SPDX-License-Identifier: GPL-3.0-or-later
# These are compiled one by one: in a larger unit, GCC may limit their loops' inlining.
add_library(uwbstc-kernel STATIC
    kernel/core/coder.cc
    kernel/core/pipeline.cc
    kernel/core/polarity.cc
    kernel/core/transform.cc
    kernel/core/vectors.cc
    kernel/channel/convolver.cc
    kernel/channel/noise.cc
    kernel/channel/resampler.cc
    kernel/fec/bit_routing.cc
    kernel/fec/branch_costs.cc
    kernel/fec/convolutional.cc
    kernel/fec/interleaver.cc
    kernel/fec/scrambler.cc
    kernel/fec/trellis.cc
    kernel/fec/viterbi.cc
    kernel/sync/acquisition.cc
    kernel/sync/burst_finder.cc
    kernel/sync/estimators.cc
    kernel/sync/interference.cc
    kernel/sync/lag_sums.cc
    kernel/sync/pilot_tracker.cc
    kernel/sync/preamble_detector.cc
    kernel/sync/sounding.cc
    kernel/ppm/alamouti_ppm.cc
    kernel/ppm/codeword_table.cc
    kernel/ppm/coherent_decoder.cc
    kernel/ppm/dense_detector.cc
    kernel/ppm/diff_ppm.cc
    kernel/ppm/finger_decoder.cc
    kernel/ppm/finger_vectors.cc
    kernel/ppm/lag_array.cc
    kernel/ppm/linear_ppm.cc
    kernel/ppm/pulse_rake.cc
    kernel/ppm/shift_costs.cc
    kernel/ppm/small_matrices.cc
    kernel/ppm/soft_output.cc
    kernel/ppm/sphere_costs.cc
    kernel/ppm/sphere_decoder.cc
    kernel/ppm/whitener.cc
    kernel/ofdm/bit_stages.cc
    kernel/ofdm/ofdm_format.cc
    kernel/ofdm/ofdm_modem.cc
    kernel/ofdm/tone_code.cc
    kernel/ofdm/tone_demapper.cc
    kernel/ofdm/tone_layout.cc
    kernel/ofdm/tone_modulation.cc
    kernel/ofdm/tone_vectors.cc
    kernel/ofdm/two_pass.cc)
target_include_directories(uwbstc-kernel
    PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(uwbstc-kernel PUBLIC Eigen3::Eigen gnuradio::gnuradio-fft PkgConfig::FFTW PkgConfig::Highway)
target_compile_options(uwbstc-kernel PRIVATE -fno-math-errno)

# These have no hot loops, so they can share the time that Eigen's headers take.
set(payloads dense_payload.cc fingers.cc ofdm_payload.cc packing.cc payload.cc pulse_format.cc spaced_payload.cc)
set(receiver antenna_matcher.cc burst_decoding.cc burst_search.cc burst_window.cc deframer.cc
    header.cc sample_store.cc sequencer.cc task_queue.cc workspace.cc)
foreach(group payloads receiver)
    list(TRANSFORM ${group} PREPEND kernel/burst/)
    set_source_files_properties(${${group}} PROPERTIES UNITY_GROUP ${group})
endforeach()
add_library(uwbstc-burst STATIC ${payloads} ${receiver})
target_link_libraries(uwbstc-burst PUBLIC uwbstc-kernel Threads::Threads)
compile_in_groups(uwbstc-burst)

set(blocks alamouti_ppm.cc blocks.cc codeword_stream.cc coherent_stream.cc ofdm.cc pmt_array.cc)
set_source_files_properties(${blocks} PROPERTIES UNITY_GROUP blocks)
add_library(gnuradio-uwbstc SHARED ${blocks})
target_include_directories(gnuradio-uwbstc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(gnuradio-uwbstc PUBLIC cxx_std_17)
target_link_libraries(gnuradio-uwbstc PUBLIC gnuradio::gnuradio-runtime PRIVATE uwbstc-kernel)
set_target_properties(gnuradio-uwbstc PROPERTIES DEFINE_SYMBOL gnuradio_uwbstc_EXPORTS)
compile_in_groups(gnuradio-uwbstc)
if(NOT SKBUILD) # a wheel cannot hold the symbolic links
    set_target_properties(gnuradio-uwbstc PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
install(TARGETS gnuradio-uwbstc EXPORT gnuradio-uwbstcTargets)
