cmake_minimum_required(VERSION 3.16)
project(mrta_bringup NONE)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)

get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}/../.." ABSOLUTE)
ament_python_install_package(${PROJECT_NAME})
install(DIRECTORY ${root}/launch ${root}/config ${root}/worlds ${root}/models
  DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)

if(BUILD_TESTING)
  find_package(launch_testing_ament_cmake QUIET)
  if(launch_testing_ament_cmake_FOUND)
    file(GLOB suites ${root}/test/launch/*_suite.py)
    foreach(suite ${suites})
      get_filename_component(name ${suite} NAME_WE)
      add_launch_test(${suite} TARGET ${name} TIMEOUT 600
        APPEND_ENV PYTHONPATH=${root}/test/support)
    endforeach()
  else()
    message(STATUS "launch_testing is not installed, so `colcon test` will run no launch suites")
  endif()
endif()

ament_package()
