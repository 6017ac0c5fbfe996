// SPDX-License-Identifier: GPL-2.0-only
/* A red-black tree.  Each mirrored pair of cases is written once, for a side. */
#include <linux/rbtree.h>

enum {
	LEFT,
	RIGHT
};

static bool is_red(const struct rb_node *node)
{
	return node && node->red;
}

static int side_of(const struct rb_node *node)
{
	WARN_ON(!node->parent);
	return node->parent->child[RIGHT] == node;
}

static void adopt(struct rb_node *parent, int side, struct rb_node *child)
{
	parent->child[side] = child;
	if (child)
		child->parent = parent;
}

/* Hangs @node, which may be NULL, where @old hangs. */
static void transplant(const struct rb_node *old, struct rb_node *node, struct rb_root *root)
{
	if (old->parent) {
		adopt(old->parent, side_of(old), node);
		return;
	}
	root->rb_node = node;
	if (node)
		node->parent = NULL;
}

/* Rotates @node above its parent. */
static void lift(struct rb_node *node, struct rb_root *root)
{
	struct rb_node *parent = node->parent;
	const int side = side_of(node);

	transplant(parent, node, root);
	adopt(parent, side, node->child[!side]);
	adopt(node, !side, parent);
}

static struct rb_node *outermost(struct rb_node *node, int side)
{
	while (node && node->child[side])
		node = node->child[side];
	return node;
}

static struct rb_node *neighbour(const struct rb_node *node, int side)
{
	if (RB_EMPTY_NODE(node))
		return NULL;
	if (node->child[side])
		return outermost(node->child[side], !side);
	while (node->parent && side_of(node) == side)
		node = node->parent;
	return node->parent;
}

void rb_insert_color(struct rb_node *node, struct rb_root *root)
{
	while (is_red(node->parent)) {
		struct rb_node *parent = node->parent;
		struct rb_node *grandparent = parent->parent;
		struct rb_node *uncle = grandparent->child[!side_of(parent)];

		grandparent->red = true;
		if (is_red(uncle)) {
			parent->red = false;
			uncle->red = false;
			node = grandparent;
			continue;
		}

		if (side_of(node) != side_of(parent)) {
			lift(node, root);
			parent = node;
		}
		lift(parent, root);
		parent->red = false;
		break;
	}
	root->rb_node->red = false;
}

/* Gives the paths through the black @node one black node more than all others. */
static void add_black(struct rb_node *node, struct rb_root *root)
{
	while (node->parent && !node->red) {
		struct rb_node *parent = node->parent;
		const int far = !side_of(node);
		struct rb_node *sibling = parent->child[far];

		if (sibling->red) {
			swap(sibling->red, parent->red);
			lift(sibling, root);
		} else if (is_red(sibling->child[far])) {
			swap(sibling->red, parent->red);
			sibling->child[far]->red = false;
			lift(sibling, root);
			return;
		} else if (is_red(sibling->child[!far])) {
			swap(sibling->red, sibling->child[!far]->red);
			lift(sibling->child[!far], root);
		} else {
			sibling->red = true;
			node = parent;
		}
	}
	node->red = false;
}

/* For a node with at most one child, which then is a red leaf. */
static void unlink_node(struct rb_node *node, struct rb_root *root)
{
	struct rb_node *child = node->child[LEFT] ?: node->child[RIGHT];

	if (child)
		child->red = false;
	else if (!node->red)
		add_black(node, root);
	transplant(node, child, root);
}

void rb_replace_node(struct rb_node *old, struct rb_node *node, struct rb_root *root)
{
	transplant(old, node, root);
	adopt(node, LEFT, old->child[LEFT]);
	adopt(node, RIGHT, old->child[RIGHT]);
	node->red = old->red;
}

void rb_erase(struct rb_node *node, struct rb_root *root)
{
	struct rb_node *heir = node;

	if (node->child[LEFT] && node->child[RIGHT])
		heir = outermost(node->child[RIGHT], LEFT);
	unlink_node(heir, root);
	if (heir != node)
		rb_replace_node(node, heir, root);
}

void rb_add(struct rb_node *node, struct rb_root *root,
	    bool (*less)(struct rb_node *a, const struct rb_node *b))
{
	struct rb_node **link = &root->rb_node;
	struct rb_node *parent = NULL;

	while (*link) {
		parent = *link;
		link = &parent->child[!less(node, parent)];
	}
	rb_link_node(node, parent, link);
	rb_insert_color(node, root);
}

struct rb_node *rb_first(const struct rb_root *root)
{
	return outermost(root->rb_node, LEFT);
}

struct rb_node *rb_last(const struct rb_root *root)
{
	return outermost(root->rb_node, RIGHT);
}

struct rb_node *rb_next(const struct rb_node *node)
{
	return neighbour(node, RIGHT);
}

struct rb_node *rb_prev(const struct rb_node *node)
{
	return neighbour(node, LEFT);
}
