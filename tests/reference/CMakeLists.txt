find_package(nlohmann_json REQUIRED)
mlt_add_program(fit_case fit_case.cpp)
target_link_libraries(fit_case PRIVATE nlohmann_json::nlohmann_json mlt_xgboost)
