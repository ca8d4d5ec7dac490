// Corrections to how Streamlit's page behaves in the browser.
// Every page sends this script again, so the block keeps it from acting or declaring twice.
if (!window.isFrameSetUp) {
  window.isFrameSetUp = true;

  const FIELD_IN_A_MENU = "[data-testid=stPopoverBody] :is(input, textarea)";
  const SIDEBAR_LINK = "[data-testid=stSidebar] a";
  const CLOSE_SIDEBAR_BUTTON = "[data-testid=stSidebarCollapseButton] button";
  const PHONE_BELOW_PIXELS = 768;

  // Streamlit adds a history entry for each change of the address, so that Back would have to undo
  // every slider move and pan before leaving a page. Only a change of page should add one.
  const pushState = history.pushState.bind(history);
  history.pushState = (state, title, address) => {
    const isSamePage = new URL(address, location.href).pathname === location.pathname;
    if (isSamePage) {
      history.replaceState(state, title, address);
    } else {
      pushState(state, title, address);
    }
  };

  // Escape closes a menu at once, which would lose what was typed in it. A field submits its text
  // when it loses the focus, so take the focus away first.
  const submitFieldOnEscape = ({ key, target }) => {
    if (key === "Escape" && target.matches(FIELD_IN_A_MENU)) target.blur();
  };
  addEventListener("keydown", submitFieldOnEscape, { capture: true });

  // On a phone the sidebar covers the page, and Streamlit leaves it open after a page is chosen.
  const closeSidebarOnPhone = ({ target }) => {
    if (innerWidth < PHONE_BELOW_PIXELS && target.closest(SIDEBAR_LINK)) {
      document.querySelector(CLOSE_SIDEBAR_BUTTON)?.click();
    }
  };
  addEventListener("click", closeSidebarOnPhone, { capture: true });
}
