# The shiftrelay core. PORTING.md explains the targets.
#
# In your own project:  add_subdirectory(this_folder), and link shiftrelay::core or shiftrelay::link.
# By itself:            cmake -S . -B build && cmake --build build --target shiftrelay_check
cmake_minimum_required(VERSION 3.13)
project(shiftrelay C)

set(SR_IMAGE_BYTES "" CACHE STRING "Room for the settings image, in bytes; empty for that of the headers")
set(SR_MEMORY_BYTES "" CACHE STRING "Room for the relay's memory, in bytes; empty for that of the headers")

# The files are listed, and not searched for, because this folder may hold yours too.
set(core_sources
    @CORE_SOURCES@)
set(link_sources
    @LINK_SOURCES@)

add_library(shiftrelay_core STATIC ${core_sources})
target_include_directories(shiftrelay_core PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_features(shiftrelay_core PRIVATE c_std_99)
if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/sr_settings.c")
    target_sources(shiftrelay_core PRIVATE sr_settings.c)
endif()
# The sizes are part of the structures, so everything that includes the headers must see the same ones.
foreach(size SR_IMAGE_BYTES SR_MEMORY_BYTES)
    if(${size})
        target_compile_definitions(shiftrelay_core PUBLIC ${size}=${${size}})
    endif()
endforeach()
add_library(shiftrelay::core ALIAS shiftrelay_core)

add_library(shiftrelay_link STATIC EXCLUDE_FROM_ALL ${link_sources})
target_include_directories(shiftrelay_link PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/link")
target_link_libraries(shiftrelay_link PUBLIC shiftrelay_core)
target_compile_features(shiftrelay_link PRIVATE c_std_99)
add_library(shiftrelay::link ALIAS shiftrelay_link)

# The core as a program of this computer, with your compiler and flags, and with room for any settings.
if(NOT CMAKE_CROSSCOMPILING)
    add_executable(shiftrelay_native native/main.c ${core_sources} ${link_sources})
    target_include_directories(shiftrelay_native PRIVATE . link)
    target_compile_features(shiftrelay_native PRIVATE c_std_99)
    target_compile_definitions(shiftrelay_native PRIVATE SR_NATIVE_MAIN SR_IMAGE_BYTES=8192 SR_MEMORY_BYTES=65536)

    set(SHIFTRELAY shiftrelay CACHE STRING "The command that runs shiftrelay")
    set(check ${SHIFTRELAY} hil --exec $<TARGET_FILE:shiftrelay_native>)
    add_custom_target(shiftrelay_check COMMAND ${check} DEPENDS shiftrelay_native USES_TERMINAL VERBATIM)
    if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
        enable_testing()
        add_test(NAME shiftrelay_conformance COMMAND ${check})
    else()
        set_target_properties(shiftrelay_native PROPERTIES EXCLUDE_FROM_ALL ON)
    endif()
endif()
