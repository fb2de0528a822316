cmake_minimum_required(VERSION 3.20)
project(actuarium LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(ACTUARIUM_UNITY "Compile several files at once, so that headers are read only once for them" ON)
option(ACTUARIUM_PYTHON "Build the Python module" ON)
option(ACTUARIUM_SAMPLE "Build tests/native/sample.cpp, which checks the core without Python" OFF)
option(ACTUARIUM_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

find_package(Threads REQUIRED)
# xsimd, pocketfft and Boost.Math arrive as headers in the build requirement pythran.
find_path(HEADERS xsimd/xsimd.hpp PATH_SUFFIXES pythran NO_CMAKE_SYSTEM_PATH NO_CACHE REQUIRED)

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE cpp)
target_include_directories(settings SYSTEM INTERFACE ${HEADERS})
target_link_libraries(settings INTERFACE Threads::Threads)
if(MSVC)
  target_compile_options(settings INTERFACE /W3 /bigobj)
  set(avx2_flags /arch:AVX2)
  set(avx512_flags /arch:AVX512)
else()
  target_compile_options(settings INTERFACE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags ${avx2_flags} -mavx512f -mavx512cd -mavx512dq)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 warns about its own AVX-512 headers (GCC bug 105593).
  list(APPEND avx512_flags -Wno-uninitialized -Wno-maybe-uninitialized)
  if(MINGW)
    # GCC spills wide vectors to a stack that Windows aligns to 16 bytes only (GCC bug 54412).
    target_compile_options(settings INTERFACE -Wa,-muse-unaligned-vector-move)
  endif()
endif()

if(ACTUARIUM_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(settings INTERFACE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  # Checks on the address of every vector temporary would multiply the build time. A bad access is still caught.
  target_compile_options(settings INTERFACE -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr
                                            -fno-sanitize-address-use-after-scope)
  target_link_options(settings INTERFACE ${sanitizers})
endif()

set(instruction_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64"
   AND NOT CMAKE_CXX_COMPILER_ARCHITECTURE_ID MATCHES "ARM")
  list(APPEND instruction_sets avx2 avx512)
  target_compile_definitions(settings INTERFACE ACTUARIUM_X86_SETS)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/*.cpp)
list(FILTER sources EXCLUDE REGEX "/bindings/[^/]*$")
set(simd_sources ${sources})
list(FILTER simd_sources INCLUDE REGEX "/simd/[^/]*$")
list(FILTER sources EXCLUDE REGEX "/simd/[^/]*$")

# Each folder is one unit of compilation.
add_library(core OBJECT ${sources})
target_link_libraries(core PRIVATE settings)
# The scalar formulas of a family stand beside its vector ones.
target_compile_definitions(core PRIVATE ACTUARIUM_SET=baseline)
target_precompile_headers(core PRIVATE <algorithm> <chrono> <cmath> <complex> <functional> <map> <memory> <mutex>
                                       <numeric> <optional> <random> <span> <string> <vector>)
set_target_properties(core PROPERTIES UNITY_BUILD ${ACTUARIUM_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  string(REGEX REPLACE "^.*/cpp/([^/]*)/.*$" "\\1" folder ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
# Of two copies of an inline function the linker keeps the first, so the baseline's objects come first.
set(objects core)

# The files of all simd/ folders are one unit, which is compiled once for each instruction set.
foreach(set IN LISTS instruction_sets)
  add_library(simd_${set} OBJECT ${simd_sources})
  target_compile_definitions(simd_${set} PRIVATE ACTUARIUM_SET=${set})
  target_compile_options(simd_${set} PRIVATE ${${set}_flags})
  target_link_libraries(simd_${set} PRIVATE settings)
  set_target_properties(simd_${set} PROPERTIES UNITY_BUILD ${ACTUARIUM_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  list(APPEND objects simd_${set})
endforeach()

if(ACTUARIUM_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  # NO_EXTRAS: link-time optimisation could move code between instruction sets, and the test for that needs symbols.
  pybind11_add_module(_core MODULE NO_EXTRAS ${bindings})
  target_link_libraries(_core PRIVATE settings ${objects})
  set_target_properties(_core PROPERTIES UNITY_BUILD ${ACTUARIUM_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  if(NOT MSVC)
    # The bindings hold no hot loop, and compile a third faster so.
    target_compile_options(_core PRIVATE -O1)
  endif()
  install(TARGETS _core DESTINATION actuarium)
endif()

if(ACTUARIUM_SAMPLE)
  add_executable(sample tests/native/sample.cpp)
  target_compile_definitions(sample PRIVATE ACTUARIUM_SET=baseline)
  target_link_libraries(sample PRIVATE settings ${objects})
endif()
