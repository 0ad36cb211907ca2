// A time is read as nine digits of six bits. A timer sits at the level of the highest digit in which its due time
// differs from the cursor, in the slot of that digit. When the cursor reaches a slot, its timers drop to lower levels.
#include "wheel.h"

#include <stdlib.h>

enum { BITS = 6, SLOTS = 1 << BITS, LEVELS = 9, OVERDUE = LEVELS * SLOTS, LISTS = OVERDUE + 1, UNARMED = -1 };

// The first LISTS nodes are the heads of circular lists, and the timers follow. A head's `due` is no later than any in
// its list.
typedef struct {
  int64_t due;
  uint32_t next, previous;
} Node;

struct Wheel {
  int64_t cursor;
  // A bit for each list that holds a timer.
  uint64_t occupied[LEVELS + 1];
  bool overdue_sorted;
  uint32_t capacity;
  Node *nodes;
};

static uint32_t list_for(const Wheel *wheel, int64_t due) {
  if (due < wheel->cursor) return OVERDUE;
  int level = (63 - __builtin_clzll((due ^ wheel->cursor) | 1)) / BITS;
  return level * SLOTS + (due >> level * BITS) % SLOTS;
}

static uint64_t bit_of(uint32_t list) {
  return (uint64_t)1 << list % SLOTS;
}

static bool is_occupied(const Wheel *wheel, uint32_t list) {
  return wheel->occupied[list / SLOTS] & bit_of(list);
}

static void clear_list(Wheel *wheel, uint32_t list) {
  wheel->nodes[list] = (Node){INT64_MAX, list, list};
  wheel->occupied[list / SLOTS] &= ~bit_of(list);
}

static void insert(Wheel *wheel, uint32_t index, int64_t due) {
  uint32_t list = list_for(wheel, due);
  Node *nodes = wheel->nodes, *head = &nodes[list];
  nodes[index] = (Node){due, list, head->previous};
  nodes[head->previous].next = index;
  head->previous = index;
  if (due < head->due) head->due = due;
  if (list == OVERDUE) wheel->overdue_sorted = false;
  wheel->occupied[list / SLOTS] |= bit_of(list);
}

static void disarm(Wheel *wheel, uint32_t index) {
  Node *nodes = wheel->nodes, *node = &nodes[index];
  nodes[node->previous].next = node->next;
  nodes[node->next].previous = node->previous;
  if (node->next == node->previous) clear_list(wheel, node->next);
  node->due = UNARMED;
}

// Empties a list and inserts the chain from `first`, which ends at that list's head, anew.
static void reinsert(Wheel *wheel, uint32_t list, uint32_t first) {
  clear_list(wheel, list);
  for (uint32_t index = first, next; index != list; index = next) {
    next = wheel->nodes[index].next;
    insert(wheel, index, wheel->nodes[index].due);
  }
}

// A stable merge sort of up to 2^depth overdue timers, which it takes from the front of `rest`.
static uint32_t take_sorted(Node *nodes, uint32_t *rest, int depth) {
  uint32_t first = *rest;
  if (first == OVERDUE) return first;
  *rest = nodes[first].next;
  nodes[first].next = OVERDUE;
  for (int done = 0; done < depth && *rest != OVERDUE; done++) {
    uint32_t left = first, right = take_sorted(nodes, rest, done), *tail = &first;
    while (left != OVERDUE && right != OVERDUE) {
      uint32_t *earlier = nodes[right].due < nodes[left].due ? &right : &left;
      *tail = *earlier;
      tail = &nodes[*earlier].next;
      *earlier = *tail;
    }
    *tail = left != OVERDUE ? left : right;
  }
  return first;
}

static void sort_overdue(Wheel *wheel) {
  uint32_t rest = wheel->nodes[OVERDUE].next;
  reinsert(wheel, OVERDUE, take_sorted(wheel->nodes, &rest, __builtin_ctz(WHEEL_MAX_IDS)));
  wheel->overdue_sorted = true;
}

// The list that holds the first timer, or -1.
static int first_list(const Wheel *wheel) {
  if (is_occupied(wheel, OVERDUE)) return OVERDUE;
  for (int level = 0; level < LEVELS; level++) {
    if (wheel->occupied[level]) return level * SLOTS + __builtin_ctzll(wheel->occupied[level]);
  }
  return -1;
}

static int64_t slot_start(const Wheel *wheel, uint32_t list) {
  int shift = list / SLOTS * BITS;
  return wheel->nodes[list].due >> shift << shift;
}

static bool grow(Wheel *wheel, uint32_t id) {
  uint32_t capacity = SLOTS;
  while (capacity <= id) capacity *= 2;
  Node *nodes = realloc(wheel->nodes, (LISTS + capacity) * sizeof(Node));
  if (!nodes) return false;
  for (uint32_t added = wheel->capacity; added < capacity; added++) nodes[LISTS + added].due = UNARMED;
  wheel->nodes = nodes;
  wheel->capacity = capacity;
  return true;
}

Wheel *wheel_create(int64_t now) {
  Wheel *wheel = calloc(1, sizeof(Wheel));
  if (!wheel || !grow(wheel, 0)) {
    free(wheel);
    return NULL;
  }
  wheel->cursor = now;
  for (uint32_t list = 0; list < LISTS; list++) clear_list(wheel, list);
  return wheel;
}

void wheel_destroy(Wheel *wheel) {
  if (wheel) free(wheel->nodes);
  free(wheel);
}

bool wheel_arm(Wheel *wheel, uint32_t id, int64_t due) {
  if (id >= WHEEL_MAX_IDS || (id >= wheel->capacity && !grow(wheel, id))) return false;
  wheel_cancel(wheel, id);
  insert(wheel, LISTS + id, due);
  return true;
}

void wheel_cancel(Wheel *wheel, uint32_t id) {
  if (id < wheel->capacity && wheel->nodes[LISTS + id].due != UNARMED) disarm(wheel, LISTS + id);
}

size_t wheel_advance(Wheel *wheel, int64_t now, int32_t *expired, size_t capacity) {
  if (!wheel->overdue_sorted) sort_overdue(wheel);
  size_t count = 0;
  for (int list; (list = first_list(wheel)) >= 0;) {
    uint32_t first = wheel->nodes[list].next;
    if (list == OVERDUE) {
      // Behind the cursor is not yet due if the clock has stepped back.
      wheel->nodes[OVERDUE].due = wheel->nodes[first].due;
      if (wheel->nodes[first].due > now) break;
    } else {
      if (slot_start(wheel, list) > now) break;
      wheel->cursor = slot_start(wheel, list);
      if (list >= SLOTS) {
        reinsert(wheel, list, first);
        continue;
      }
    }
    if (count == capacity) return count;
    disarm(wheel, first);
    expired[count++] = first - LISTS;
  }
  if (now > wheel->cursor) wheel->cursor = now;
  return count;
}

int64_t wheel_next(const Wheel *wheel) {
  int list = first_list(wheel);
  return list < 0 ? -1 : wheel->nodes[list].due;
}

bool wheel_check(const Wheel *wheel) {
  const Node *nodes = wheel->nodes;
  uint32_t unlisted = 0;
  for (uint32_t id = 0; id < wheel->capacity; id++) unlisted += nodes[LISTS + id].due != UNARMED;
  for (uint32_t list = 0; list < LISTS; list++) {
    if (is_occupied(wheel, list) != (nodes[list].next != list)) return false;
    if (is_occupied(wheel, list) && list_for(wheel, nodes[list].due) != list) return false;
    uint32_t previous = list;
    for (uint32_t index = nodes[list].next; index != list; previous = index, index = nodes[index].next) {
      int64_t floor = nodes[list == OVERDUE && wheel->overdue_sorted ? previous : list].due;
      if (index < LISTS || unlisted-- == 0 || nodes[index].previous != previous) return false;
      if (nodes[index].due < floor || list_for(wheel, nodes[index].due) != list) return false;
    }
    if (nodes[list].previous != previous) return false;
  }
  return unlisted == 0;
}
