# Compiles each kernel/variant.c once for each instruction set, and the solvers' once for each
# precision too. The results are listed in kernel_objects.
set(kernel_objects)

function(add_variant folder symbol vector_bytes single)
  add_library(${symbol} OBJECT src/${folder}/kernel/variant.c)
  target_link_libraries(${symbol} PRIVATE ascf_flags ascf_dependencies)
  target_compile_definitions(${symbol} PRIVATE KERNEL_SYMBOL=${symbol} VECTOR_BYTES=${vector_bytes}
    SINGLE=${single})
  target_compile_options(${symbol} PRIVATE -ffp-contract=fast -fno-strict-aliasing -Wno-psabi ${ARGN})
  if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    # This pass holds back the stores of an unrolled loop, until the registers run out.
    target_compile_options(${symbol} PRIVATE -fno-tree-sink)
  elseif(CMAKE_C_COMPILER_ID MATCHES Clang)
    # Loops ask to be unrolled for the plans that are constants, and cannot be for the rest.
    target_compile_options(${symbol} PRIVATE -Wno-pass-failed)
  endif()
  # The variants share their source, and each is slow to compile with checks for undefined behaviour.
  if(ASCF_SANITIZE AND NOT symbol MATCHES "portable(_double)?$")
    target_compile_options(${symbol} PRIVATE -fno-sanitize=undefined)
  endif()
  set(kernel_objects ${kernel_objects} $<TARGET_OBJECTS:${symbol}> PARENT_SCOPE)
endfunction()

macro(add_kernels set vector_bytes)
  add_variant(gravity/multipole double_kernel_${set} ${vector_bytes} 0 ${ARGN})
  add_variant(gravity/multipole single_kernel_${set} ${vector_bytes} 1 ${ARGN})
  add_variant(gravity/thick_disc thick_double_kernel_${set} ${vector_bytes} 0 ${ARGN})
  add_variant(gravity/thick_disc thick_single_kernel_${set} ${vector_bytes} 1 ${ARGN})
  add_variant(gravity/rigid rigid_kernel_${set} ${vector_bytes} 0 ${ARGN})
  add_variant(system/moments moments_kernel_${set} ${vector_bytes} 0 ${ARGN})
  add_variant(integrator/levels criterion_kernel_${set} ${vector_bytes} 1 ${ARGN})
endmacro()

add_kernels(portable 16)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernels(avx2 32 -mavx2 -mfma -mtune=skylake)
  add_kernels(avx512 64 -mavx512f -mfma -mprefer-vector-width=512 -mtune=skylake-avx512)
endif()
