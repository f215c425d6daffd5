// GLib is not built with TSan and its locks are futexes, so TSan would not see the order that they
// give. These stand in front of GLib's functions and tell it.
#if defined(__has_feature)
#if __has_feature(thread_sanitizer)

#include <dlfcn.h>
#include <gst/gst.h>
#include <sanitizer/tsan_interface.h>

#define REAL(name) \
  static const auto real = reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))

extern "C" {

const char* __tsan_default_options() { return "ignore_noninstrumented_modules=1:halt_on_error=1"; }

void g_mutex_lock(GMutex* mutex) {
  REAL(g_mutex_lock);
  real(mutex);
  __tsan_acquire(mutex);
}

void g_mutex_unlock(GMutex* mutex) {
  REAL(g_mutex_unlock);
  __tsan_release(mutex);
  real(mutex);
}

void g_rec_mutex_lock(GRecMutex* mutex) {
  REAL(g_rec_mutex_lock);
  real(mutex);
  __tsan_acquire(mutex);
}

void g_rec_mutex_unlock(GRecMutex* mutex) {
  REAL(g_rec_mutex_unlock);
  __tsan_release(mutex);
  real(mutex);
}

void g_cond_wait(GCond* condition, GMutex* mutex) {
  REAL(g_cond_wait);
  __tsan_release(mutex);
  real(condition, mutex);
  __tsan_acquire(mutex);
}

// A pool's thread may be new or reused, so each task is ordered after its own push.
GThreadPool* g_thread_pool_new(GFunc work, gpointer shared, gint threads, gboolean exclusive,
                               GError** error) {
  REAL(g_thread_pool_new);
  struct Work {
    GFunc function;
    gpointer shared;
  };
  const GFunc after_push = [](gpointer task, gpointer data) {
    __tsan_acquire(task);
    static_cast<Work*>(data)->function(task, static_cast<Work*>(data)->shared);
  };
  return real(after_push, new Work{work, shared}, threads, exclusive, error);
}

gboolean g_thread_pool_push(GThreadPool* pool, gpointer task, GError** error) {
  REAL(g_thread_pool_push);
  __tsan_release(task);
  return real(pool, task, error);
}

}  // extern "C"

#endif
#endif
