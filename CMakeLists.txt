cmake_minimum_required(VERSION 3.22...4.0)
project(itempricing LANGUAGES C CXX)

option(ITEMPRICING_WERROR "Treat compiler warnings as errors" OFF)
set(ITEMPRICING_SANITIZE "" CACHE STRING "Sanitizers for the kernels: address,undefined or thread")
set(ITEMPRICING_BINDINGS "" CACHE FILEPATH "An object file to link in place of compiling cpp/bindings")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE cpp)
target_link_libraries(settings INTERFACE Threads::Threads)
if(MSVC)
  # Warning 4068 is for GCC's pragmas, which are only hints.
  target_compile_options(settings INTERFACE /W3 /wd4068 /bigobj /utf-8
                                            $<$<BOOL:${ITEMPRICING_WERROR}>:/WX>)
else()
  # Without contraction into fused multiply-adds every vector path computes the same bits.
  target_compile_options(settings INTERFACE -Wall -Wextra -ffp-contract=off -fno-math-errno
                                            -fno-trapping-math
                                            $<$<BOOL:${ITEMPRICING_WERROR}>:-Werror>)
endif()

# Sanitized kernels are built at -O1, which compiles several times as fast as -O3. The bindings stay
# plain, unless races are sought: ThreadSanitizer must see every atomic operation.
add_library(sanitizers INTERFACE)
if(ITEMPRICING_SANITIZE)
  target_compile_options(sanitizers INTERFACE -fsanitize=${ITEMPRICING_SANITIZE} -O1 -g1
                                              -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_link_options(settings INTERFACE -fsanitize=${ITEMPRICING_SANITIZE})
endif()

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS cpp/*.cpp)
list(FILTER kernel_sources EXCLUDE REGEX "/cpp/bindings/|/cpp/simd/paths/")
add_library(core STATIC ${kernel_sources})
target_link_libraries(core PUBLIC settings PRIVATE sanitizers)
# Parsing these once for each file would take a third of the build.
target_precompile_headers(
  core PRIVATE <algorithm> <atomic> <chrono> <cmath> <condition_variable> <functional> <memory>
                  <mutex> <numeric> <optional> <span> <stdexcept> <string> <thread> <vector>)

# cpp/simd/paths is compiled once for each instruction set; cpp/simd/dispatch.cpp picks at run time.
file(GLOB path_sources CONFIGURE_DEPENDS cpp/simd/paths/*.cpp)
function(add_vector_path name)
  add_library(path_${name} OBJECT ${path_sources})
  target_compile_definitions(path_${name} PRIVATE VECTOR_PATH=${name})
  target_compile_options(path_${name} PRIVATE ${ARGN})
  target_link_libraries(path_${name} PRIVATE settings sanitizers)
  target_sources(core PRIVATE $<TARGET_OBJECTS:path_${name}>)
endfunction()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("#if !defined(__x86_64__) && !defined(_M_X64)\n#error\n#endif\nint main() {}"
                          TARGET_IS_X86_64)
add_vector_path(baseline)
if(TARGET_IS_X86_64)
  target_compile_definitions(core PUBLIC HAVE_X86_PATHS)
  if(MSVC)
    add_vector_path(avx2 /arch:AVX2)
    add_vector_path(avx512 /arch:AVX512)
  else()
    add_vector_path(avx2 -mavx2)
    add_vector_path(avx512 -mavx512f -mavx512dq -mavx512bw -mavx512vl)
  endif()
endif()

file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
if(ITEMPRICING_BINDINGS)
  set(binding_sources "${ITEMPRICING_BINDINGS}")
endif()
pybind11_add_module(kernels MODULE NO_EXTRAS ${binding_sources})
target_link_libraries(kernels PRIVATE core)
# The bindings only pass pointers on, and pybind11 is slow to compile: do it once, optimizing little.
set_target_properties(kernels PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(ITEMPRICING_SANITIZE)
  target_compile_options(kernels PRIVATE -O0)
elseif(NOT MSVC)
  target_compile_options(kernels PRIVATE -O1)
endif()
if(ITEMPRICING_SANITIZE MATCHES "thread")
  target_link_libraries(kernels PRIVATE sanitizers)
endif()

add_custom_command(
  OUTPUT labels.c
  COMMAND Python::Interpreter -m cython -3 "${CMAKE_CURRENT_SOURCE_DIR}/src/itempricing/_core/labels.pyx"
          --module-name itempricing._core.labels --directive autotestdict=False --output-file labels.c
  DEPENDS src/itempricing/_core/labels.pyx
  VERBATIM)
python_add_library(labels MODULE WITH_SOABI "${CMAKE_CURRENT_BINARY_DIR}/labels.c")

# Hidden visibility leaves the standard library's templates exported, where another library in the
# process could bind to them. Only the entry points may be seen.
foreach(module kernels labels)
  if(APPLE)
    target_link_options(${module} PRIVATE "LINKER:-exported_symbol,_PyInit_${module}")
  elseif(NOT WIN32)
    set(exports "${CMAKE_CURRENT_BINARY_DIR}/${module}.exports")
    file(CONFIGURE OUTPUT "${exports}" CONTENT "{ global: PyInit_${module}; local: *; };\n")
    target_link_options(${module} PRIVATE "LINKER:--version-script=${exports}")
  endif()
endforeach()

install(TARGETS kernels labels DESTINATION itempricing/_core)
