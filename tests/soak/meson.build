executable('sdianc-soak', 'soak.cpp', dependencies: pipelines)
