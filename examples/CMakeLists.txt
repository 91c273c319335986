# Builds tutorials against an installed dgshadow: cmake -S examples -B FOLDER -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.15)
project(tutorials C)

option(FORTRAN "Build the Fortran tutorial too" OFF)
if(FORTRAN)
  enable_language(Fortran)
endif()
find_package(dgshadow 0.1 REQUIRED)

add_executable(ex1 tutorials/ex1.c)
target_link_libraries(ex1 dgshadow::dgshadow)
if(FORTRAN)
  add_executable(ex11f tutorials/ex11f.F90)
  target_link_libraries(ex11f dgshadow::dgshadow)
endif()
