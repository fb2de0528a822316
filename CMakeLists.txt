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

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)
# xsimd, pocketfft and Boost.Math arrive as headers in the build requirement pythran.
find_path(HEADERS xsimd/xsimd.hpp PATH_SUFFIXES pythran NO_CMAKE_SYSTEM_PATH NO_CACHE REQUIRED)

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE cpp)
target_include_directories(settings SYSTEM INTERFACE ${HEADERS})
target_link_libraries(settings INTERFACE Threads::Threads)
if(MSVC)
  target_compile_options(settings INTERFACE /W3)
else()
  target_compile_options(settings INTERFACE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags ${avx2_flags} -mavx512f -mavx512cd -mavx512dq)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 warns about its own AVX-512 headers (GCC bug 105593).
  list(APPEND avx512_flags -Wno-uninitialized -Wno-maybe-uninitialized)
endif()

option(ACTUARIUM_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
if(ACTUARIUM_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(settings INTERFACE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  # Checks on the address of every vector temporary would multiply the build time. A bad access is still caught.
  target_compile_options(settings INTERFACE -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr
                                            -fno-sanitize-address-use-after-scope)
  target_link_options(settings INTERFACE ${sanitizers})
endif()

# Every file in a simd/ folder is compiled once for each instruction set.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/*.cpp)
set(simd_sources ${sources})
list(FILTER simd_sources INCLUDE REGEX "/simd/[^/]*$")
list(FILTER sources EXCLUDE REGEX "/simd/[^/]*$")

set(instruction_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  list(APPEND instruction_sets avx2 avx512)
  target_compile_definitions(settings INTERFACE ACTUARIUM_X86_SETS)
endif()

# NO_EXTRAS: link-time optimisation could move code between instruction sets, and the test for that needs symbols.
pybind11_add_module(_core MODULE NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE settings)
foreach(set IN LISTS instruction_sets)
  add_library(simd_${set} OBJECT ${simd_sources})
  target_compile_definitions(simd_${set} PRIVATE ACTUARIUM_SET=${set})
  target_compile_options(simd_${set} PRIVATE ${${set}_flags})
  target_link_libraries(simd_${set} PRIVATE settings)
  target_link_libraries(_core PRIVATE simd_${set})
endforeach()

install(TARGETS _core DESTINATION actuarium)
