#include "check.h"
#include "wheel.h"

enum { IDS = 200, STEPS = 8000, UNARMED = -1 };

static const int64_t EPOCH = 1800000000000;

typedef struct {
  int64_t due[IDS];
  int armed_at_step[IDS];
} Model;

static int first_in(const Model *model) {
  int first = -1;
  for (int id = 0; id < IDS; id++) {
    if (model->due[id] == UNARMED) continue;
    bool ties = first >= 0 && model->due[id] == model->due[first];
    if (first < 0 || model->due[id] < model->due[first] ||
        (ties && model->armed_at_step[id] < model->armed_at_step[first]))
      first = id;
  }
  return first;
}

// Small and large distances are equally likely, so that every level is used.
static int64_t near(int64_t now, int bits) {
  int64_t distance = random_below((uint64_t)1 << random_below(bits));
  int64_t time = random_below(6) ? now + distance : now - distance;
  return time < 0 ? 0 : time > WHEEL_MAX_TIME ? WHEEL_MAX_TIME : time;
}

static void advance_both(Wheel *wheel, Model *model, int64_t now) {
  int32_t expired[8];
  size_t capacity = 1 + random_below(COUNT(expired)), count = wheel_advance(wheel, now, expired, capacity);
  for (size_t i = 0; i < count; i++) {
    CHECK(expired[i] == first_in(model) && model->due[expired[i]] <= now);
    model->due[expired[i]] = UNARMED;
  }
  if (count < capacity && first_in(model) >= 0) CHECK(model->due[first_in(model)] > now && wheel_next(wheel) > now);
}

static void agrees_with_a_naive_model(int64_t now, int bits) {
  Wheel *wheel = wheel_create(now);
  Model model = {0};
  for (int id = 0; id < IDS; id++) model.due[id] = UNARMED;
  for (int step = 0; step < STEPS; step++) {
    int id = random_below(IDS), action = random_below(10);
    if (action < 7) {
      model.due[id] = near(now, bits);
      model.armed_at_step[id] = step;
      CHECK(wheel_arm(wheel, id, model.due[id]));
    } else if (action < 8) {
      model.due[id] = UNARMED;
      wheel_cancel(wheel, id);
    } else {
      now = near(now, bits - 3);
      advance_both(wheel, &model, now);
    }
    int first = first_in(&model);
    CHECK(first < 0 ? wheel_next(wheel) == -1 : wheel_next(wheel) >= 0 && wheel_next(wheel) <= model.due[first]);
    CHECK(wheel_check(wheel));
  }
  wheel_destroy(wheel);
}

static void a_far_timer_needs_one_wake_up(void) {
  Wheel *wheel = wheel_create(EPOCH), *other = wheel_create(EPOCH);
  int32_t id;
  int64_t due = EPOCH + 86400123;
  CHECK(wheel_arm(wheel, 3, due) && wheel_next(wheel) == due && wheel_next(other) == -1);
  CHECK(wheel_advance(wheel, due - 1, &id, 1) == 0 && wheel_advance(wheel, due, &id, 1) == 1 && id == 3);
  wheel_destroy(wheel);
  wheel_destroy(other);
}

static void many_overdue_timers_come_in_order(void) {
  static int32_t expired[50001];
  Wheel *wheel = wheel_create(EPOCH);
  for (size_t id = 0; id < COUNT(expired); id++) CHECK(wheel_arm(wheel, id, EPOCH - 1 - id));
  CHECK(wheel_advance(wheel, EPOCH, expired, COUNT(expired)) == COUNT(expired));
  for (size_t i = 0; i < COUNT(expired); i++) CHECK((size_t)expired[i] == COUNT(expired) - 1 - i);
  wheel_destroy(wheel);
}

static void limits(void) {
  Wheel *wheel = wheel_create(0);
  int32_t id;
  wheel_cancel(wheel, UINT32_MAX);
  CHECK(!wheel_arm(wheel, WHEEL_MAX_IDS, 1) && wheel_arm(wheel, WHEEL_MAX_IDS - 1, WHEEL_MAX_TIME));
  CHECK(wheel_advance(wheel, WHEEL_MAX_TIME, &id, 1) == 1 && id == WHEEL_MAX_IDS - 1);
  wheel_destroy(wheel);
}

void test_wheel(void) {
  for (int bits = 6; bits <= 54; bits += 12) {
    agrees_with_a_naive_model(0, bits);
    agrees_with_a_naive_model(EPOCH, bits);
  }
  a_far_timer_needs_one_wake_up();
  many_overdue_timers_come_in_order();
  limits();
}
